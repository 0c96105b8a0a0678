"""Functions written in R."""

import shutil

import numpy as np
import pytest

from project import ERRORS, ROOT, study

CODE = """
source("unfold.R")
starts <- file("starts.txt", "a"); writeLines("started", starts); close(starts)

up.fit <- function(x, ranks, h0, label = "", sizes = 0, flag = FALSE) {
  stopifnot(label == "déjà \\"vu\\"", identical(sizes, c(0.5, 2)), isTRUE(flag), is.integer(ranks))
  warning("careful")
  lapply(seq_along(ranks), function(k) svd(unfold(x, k + 1))$u[, seq_len(ranks[k])])
}
chance <- function(x, ranks, h0) list(rnorm(5), matrix(rnorm(8), 4))
frail <- function(x, ranks, h0) {
  if (x[1, 1, 1] > 0 && h0 == 1) stop("no luck")
  if (x[1, 1, 1] > 0) quit(status = 3)
  chance(x, ranks, h0)
}
draw <- function(n) {
  a <- matrix(rnorm(3)); b <- matrix(rnorm(2))
  list(outer(rnorm(n), a %*% t(b)), list(a, b))
}
rows <- function(fit, truth) c(nrow(fit$loadings[[1]]), dim(truth$x)[1])
"""
UNFOLD = "unfold <- function(x, k) matrix(aperm(x, c(k, seq_along(dim(x))[-k])), dim(x)[k])\n"


@pytest.mark.r
def test_r_functions_get_the_same_data_seeded_and_in_one_process(project):
    project.write(CODE, "my code/methods.R")
    project.write(UNFOLD, "my code/unfold.R")
    options = {"label": 'déjà "vu"', "sizes": [[0.5, 2]], "flag": True}
    content = study(methods=["UP", "own"])
    content["experiments"]["drawn"] = {"generator": "g", "parameters": {"n": 9}, "methods": "UP"}
    content["experiments"]["drawn"]["metrics"] = "rows"
    content["generators"] = {"g": "my code/methods.R:draw"}
    content["metrics"] = {"rows": "my code/methods.R:rows"}
    content["estimators"] = {name: f"my code/methods.R:{name}" for name in ("chance", "frail")}
    content["estimators"]["up"] = {"function": "my code/methods.R:up.fit", "options": options}
    project.write(content)
    project.run(ERRORS, replicates=20, experiments="drawn")
    drawn = project.errors()
    assert drawn.error.max() < 1e-12
    assert list(drawn.groupby("mode").rows.mean()) == [3, 9]
    assert len((project / "my code/starts.txt").read_text().split()) < 20

    project.run(ERRORS, replicates=6, experiments="small")
    rows = dict(iter(project.errors().groupby("method")))
    np.testing.assert_allclose(rows["up"].error, rows["UP"].error, rtol=1e-8)
    assert set(rows["up"].warnings) == {1}
    assert rows["chance"].error.is_unique
    worked = rows["frail"].error.notna().to_numpy()
    assert list(rows["frail"].error[worked]) == list(rows["chance"].error[worked])
    assert [m[:20] for m in rows["frail"].message.dropna().unique()] == [
        "R error: no luck",
        "Exit: the process en",
    ]

    project.write(UNFOLD + "x <- 1\n", "my code/unfold.R")
    assert ": up-flag-true-" in project.run(ERRORS, "-n", replicates=6, experiments="small")


@pytest.mark.slow
def test_without_r_the_message_says_what_to_install(project):
    project.write("fit <- function(x, ranks, h0) NULL\n", "methods.R")
    project.write({**study(), "estimators": {"mine": "methods.R:fit"}})
    for program in ("bash", "which"):  # Snakemake and its SLURM plugin ask for these
        (project / program).symlink_to(shutil.which(program))
    project.env["PATH"] = str(project.folder)
    assert "install R (r-base-core" in project.run(ok=False)


@pytest.mark.r
def test_the_example_in_the_docs_is_up(project):
    page = (ROOT / "docs/own-code.md").read_text()
    project.write(page.partition("```r\n")[2].partition("```")[0], "methods.R")
    project.write({**study(methods=["UP", "own"]), "estimators": {"theirs": "methods.R:fit"}})
    project.run(ERRORS)
    ours, theirs = (rows.error for _, rows in project.errors().groupby("method"))
    np.testing.assert_allclose(theirs, ours, rtol=1e-8)
