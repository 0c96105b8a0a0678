# The process that runs one of a user's R functions, call after call. It needs no package.
# protocol.py describes the exchange, and r.py the encoding of its values.
# It holds no connection while the user's code runs, and sees none of the user's names.

local(envir = new.env(parent = baseenv()), {
  given <- as.list(commandArgs(trailingOnly = TRUE))
  names(given) <- c("file", "name", "scratch", "stream", "requests", "answers")

  using <- function(path, mode, action) {
    connection <- file(path, mode, raw = TRUE)
    on.exit(close(connection))
    action(connection)
  }
  tell <- function(name, lines) {
    path <- file.path(given$scratch, name)
    using(path, "wb", function(to) writeLines(enc2utf8(as.character(lines)), to, useBytes = TRUE))
  }
  seed <- function(stream) {
    set.seed(strtoi(substr(stream, 1, 7), 16L), "Mersenne-Twister", "Inversion", "Rejection")
  }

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

  # `source`, `read.csv`, `readRDS` and `load` all open a connection, so these tell what is read.
  noted <- character()
  hear <- function(path, mode = "r") {
    if (!is.character(path) || length(path) != 1 || !nzchar(path)) return()
    if (startsWith(path, given$scratch) || startsWith(path, "/dev/")) return()
    path <- file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
    use <- if (any(grepl("w|a[^+]*$", mode))) "write" else "either"
    if (any(mode %in% c("r", "rb", "rt"))) use <- "read"
    changed <- if (use == "either") as.double(file.mtime(path)) else 0
    if (is.na(changed)) use <- "write"
    if (!paste(use, path) %in% noted && !installed(path)) {
      noted <<- c(noted, paste(use, path))
      line <- sprintf("%s\t%.6f\t%s", use, changed, path)
      using(file.path(given$scratch, "opened"), "ab", function(to) writeLines(line, to))
    }
  }
  installed <- function(path) {
    within <- function(homes) startsWith(path, paste0(normalizePath(homes, mustWork = FALSE), "/"))
    in_package <- function(library) {
      dir.exists(file.path(library, sub("/.*", "", substring(path, nchar(library) + 2)), "Meta"))
    }
    any(within(c(R.home(), tempdir())), vapply(.libPaths()[within(.libPaths())], in_package, NA))
  }
  suppressMessages({
    for (name in c("file", "gzfile", "bzfile", "xzfile")) {
      trace(name, bquote(.(hear)(description, open)), print = FALSE, where = baseenv())
    }
    moved <- function(from, to) c(lapply(from, hear), lapply(to, hear, "w"))
    for (name in c("file.rename", "file.copy")) {
      trace(name, bquote(.(moved)(from, to)), print = FALSE, where = baseenv())
    }
    trace("dyn.load", bquote(.(hear)(x)), print = FALSE, where = baseenv())
  })

  own_packages <- loadedNamespaces()
  software <- function() {
    packages <- sort(setdiff(loadedNamespaces(), own_packages))
    versions <- vapply(packages, function(name) getNamespaceVersion(name)[[1]], "")
    c(paste0("R\t", getRversion()), sprintf("R package %s\t%s", packages, versions))
  }

  # Runs `work`, and answers with its value or its failure, its seconds and its count of warnings.
  answer <- function(work, debug = FALSE) {
    warnings <- 0
    failure <- calls <- character()
    on_warning <- function(w) {
      warnings <<- warnings + 1
      try(message("Warning: ", conditionMessage(w)), silent = TRUE)
      invokeRestart("muffleWarning")
    }
    on_error <- function(e) {
      stack <- sys.calls()
      where <- function(test) which(vapply(stack, function(call) test(as.list(call)), NA))
      entry <- where(function(parts) identical(parts, as.list(quote(eval(call, scope)))))
      start <- where(function(parts) identical(parts, list(quote(work))))
      handler <- where(function(parts) identical(parts[[1]], quote(.handleSimpleError)))
      stack <- stack[seq_len(min(handler, length(stack)) - 1)][-seq_len(max(1, start, entry))]
      calls <<- sprintf("%d: %s", seq_along(stack), utils::limitedLabels(stack, 200))
      if (debug) {
        utils::dump.frames(to.file = TRUE)
        calls <<- c(calls, 'To debug it, start R here and run: load("last.dump.rda"); debugger()')
      }
    }
    start <- Sys.time()
    value <- tryCatch(
      withCallingHandlers(warning = on_warning, error = on_error, {
        found <- work()
        flat(found)
      }),
      error = function(e) {
        failure <<- paste("R error:", conditionMessage(e))
        flat(NULL)
      }
    )
    seconds <- as.double(Sys.time() - start, units = "secs")
    tell("software", software())
    tell("failure", failure)
    tell("traceback", calls)
    writeBin(c(seconds, warnings, value), file.path(given$scratch, "answer"), endian = "little")
    flush(stdout())
    using(file.path("/dev/fd", given$answers), "wb", function(to) writeBin(as.raw(1), to))
  }

  own <- NULL
  answer(function() {
    seed(given$stream)
    source(given$file, chdir = TRUE, keep.source = TRUE)
    own <<- get0(given$name, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(own)) stop(basename(given$file), " has no function '", given$name, "'")
  })

  requests <- file.path("/dev/fd", given$requests)
  while (length(using(requests, "rb", function(from) readBin(from, "raw", 1)))) {
    request <- using(file.path(given$scratch, "request"), "rb", take)
    # The call names its arguments, so that a traceback does not print the data.
    named <- if (length(request$arguments) == 2) c("fit", "truth") else c("x", "ranks", "h0")
    named <- named[seq_along(request$arguments)]
    home <- list2env(stats::setNames(list(own), given$name), parent = globalenv())
    scope <- list2env(stats::setNames(request$arguments, named), parent = home)
    call <- as.call(c(as.name(given$name), lapply(named, as.name), request$keywords))
    answer(debug = request$debug, function() {
      seed(request$stream)
      if (!request$trial) return(eval(call, scope))
      match.call(own, call)
      NULL
    })
  }
})
