# The process that runs one of a user's R functions, call after call. It needs no package.
# protocol.py describes the exchange, and r.py the encoding of its values.

local({
  given <- commandArgs(trailingOnly = TRUE)
  scratch <- given[1]

  doubles <- function(file, n) readBin(file, "double", n, endian = "little")

  take <- function(file) {
    kind <- doubles(file, 1)
    n <- doubles(file, 1)
    text <- function(size) enc2utf8(intToUtf8(doubles(file, size)))
    switch(kind,
      NULL,
      doubles(file, n),
      { shape <- doubles(file, n); array(doubles(file, prod(shape)), shape) },
      as.logical(doubles(file, n)),
      text(n),
      lapply(seq_len(n), function(i) take(file)),
      { keys <- unlist(take(file)); stats::setNames(take(file), keys) },
      as.integer(doubles(file, n))
    )
  }

  flat <- function(value) {
    if (is.data.frame(value) || isS4(value)) value <- as.matrix(value)
    if (is.null(value)) return(c(1, 0))
    if (is.list(value)) return(c(6, length(value), unlist(lapply(value, flat), use.names = FALSE)))
    if (!is.numeric(value) && !is.logical(value)) stop("returned ", typeof(value), ", not numbers")
    shape <- if (is.null(dim(value))) length(value) else dim(value)
    c(3, length(shape), shape, as.double(value))
  }

  # Runs `work`, and answers with its value or its failure, its seconds and its count of warnings.
  answer <- function(work) {
    warnings <- 0
    failure <- character()
    start <- Sys.time()
    value <- tryCatch(
      withCallingHandlers(flat(work()), warning = function(w) {
        warnings <<- warnings + 1
        message("Warning: ", conditionMessage(w))
        invokeRestart("muffleWarning")
      }),
      error = function(e) {
        failure <<- paste("R error:", conditionMessage(e))
        flat(NULL)
      }
    )
    seconds <- as.double(Sys.time() - start, units = "secs")
    writeBin(c(seconds, warnings, value), file.path(scratch, "answer"), endian = "little")
    writeLines(enc2utf8(failure), file.path(scratch, "failure"), useBytes = TRUE)
    flush(stdout())
    cat("\036tfm: done\036\n", file = stderr())
  }

  own <- NULL
  answer(function() {
    source(given[2], chdir = TRUE)
    own <<- get0(given[3], globalenv(), mode = "function", inherits = FALSE)
    if (is.null(own)) stop(basename(given[2]), " has no function '", given[3], "'")
  })

  input <- file("stdin", "r")
  while (length(readLines(input, 1))) {
    file <- file(file.path(scratch, "request"), "rb")
    request <- take(file)
    close(file)
    set.seed(request$seed, "Mersenne-Twister", "Inversion", "Rejection")
    arguments <- c(request$arguments, request$keywords)
    answer(function() {
      if (!request$trial) return(do.call(own, arguments))
      match.call(own, as.call(c(quote(f), arguments)))
      NULL
    })
  }
})
