"""What a study file expands to: its figures' layouts, its claims' rows, and its refusals."""

import pytest

from project import SMALL, study
from tfm.errors import InputError
from tfm.study.design.captions import picture
from tfm.study.design.design import expand
from tfm.study.design.questions import ask
from tfm.study.spec.settings import read_settings
from tfm.study.spec.study import read_study

PCA = {"pca": {"function": "alpha-PCA", "options": {"alpha": [0, 1]}}}


@pytest.fixture
def design_of(project):
    def design_of(content):
        path = project.write(content)
        return expand(path, read_study(path), limit=100)

    return design_of


def figure(**keys):
    return study(T=[40, 80], methods=["TIPUP", "iTIPUP", "UP"], figures={"f": keys})


def claim(methods=("TIPUP", "iTIPUP", "own"), estimators=PCA, **comparison):
    """A study whose settings 0 and 1 have T = 40, and 2 and 3 have T = 80, each at h0 = 1, 2."""
    return {
        **study(T=[40, 80], methods=list(methods), metrics="trace_error", figures={}),
        "estimators": estimators,
        "claims": {"c": {"comparisons": {"kind": "less", "left": "iTIPUP", **comparison}}},
    }


@pytest.mark.parametrize(
    ("keys", "rows", "columns", "methods"),
    [
        ({}, ["h0"], ["T"], "TIPUP iTIPUP UP"),
        ({"filter": {"T": 40}, "methods": ["UP", "TIPUP"]}, [], ["h0"], "UP TIPUP"),
        ({"colour": "h0"}, [], ["T"], "TIPUP iTIPUP UP"),
        ({"kind": "trajectories"}, ["T", "h0"], [], "TIPUP iTIPUP"),
        ({"kind": "strengths"}, [], ["T"], "iTIPUP"),
        ({"kind": "strengths", "methods": ["TIPUP", "iTIPUP", "UP"]}, [], ["T"], "TIPUP iTIPUP"),
        ({"kind": "curve", "x": "dims"}, ["h0"], ["T"], "TIPUP iTIPUP UP"),
        ({"kind": "curve", "colour": "h0"}, [], ["method"], "TIPUP iTIPUP UP"),
        ({"kind": "phase", "y": "T"}, ["h0"], ["method"], "TIPUP iTIPUP UP"),
        ({"kind": "phase", "rows": "method"}, ["method", "h0"], ["T"], "TIPUP iTIPUP UP"),
        ({"kind": "sufficiency"}, [], ["h0"], "iTIPUP"),
    ],
    ids=str,
)
def test_every_column_that_varies_gets_a_place(design_of, keys, rows, columns, methods):
    _, entry = design_of(figure(**keys)).figures["small_f"]
    assert (entry.rows, entry.columns, entry.methods) == (rows, columns, methods.split())


def test_a_caption_tells_the_layout_and_the_page_gets_the_best_format(design_of):
    shown = picture("f", *design_of(figure(formats=["pdf", "svg"], mode=2)).figures["small_f"])
    assert shown.file == "f.svg"
    assert shown.caption == (
        "Boxplots of the error of mode 2, over the replicates. Rows: h0. Columns: T."
    )
    shown = picture("f", *design_of(figure(caption="a *b*\n c")).figures["small_f"])
    assert (shown.file, shown.rst) == ("f.png", r"\ a \*b\* c")


AT_2 = {"filter": {"T": 80, "h0": 1}}


@pytest.mark.parametrize(
    ("comparison", "left", "right", "text"),
    [
        ({"right": ["TIPUP", "iTIPUP"], **AT_2}, (2, "iTIPUP"), (2, "TIPUP"), "iTIPUP < TIPUP"),
        (
            {"right_h0": 1, "exclude": {"T": 40}},
            (3, "iTIPUP"),
            (2, "iTIPUP"),
            "iTIPUP (h0=2) < iTIPUP (h0=1)",
        ),
        (
            {"left": "pca", "right_at": {"alpha": 0}, **AT_2},
            (2, "pca(alpha=1)"),
            (2, "pca(alpha=0)"),
            "pca(alpha=1) < pca(alpha=0)",
        ),
        (
            {"kind": "greater", "right": 0.5, "metric": "trace_error", "quantile": 0.9, **AT_2},
            (2, "iTIPUP"),
            0.5,
            "0.9-quantile of trace_error of iTIPUP > 0.5",
        ),
        (
            {"kind": "similar", "right": "population", "quantity": "signal_strength", **AT_2},
            (2, "iTIPUP"),
            (2, "iTIPUP"),
            "strength of iTIPUP ≈ population",
        ),
        (
            {"right_at": {"T": 40}, "left_h0": 2, "over": "TIPUP", "mode": 2},
            (3, "iTIPUP"),
            (1, "iTIPUP"),
            "iTIPUP (T=80) < iTIPUP (T=40), each over TIPUP, mode 2",
        ),
    ],
)
def test_a_comparison_pairs_the_arms_that_it_names(design_of, comparison, left, right, text):
    (contrast,) = design_of(claim(**comparison)).claims["c"]
    assert (contrast.left, contrast.right, contrast.text) == (left, right, text)


def test_a_claim_that_compares_nothing_gets_a_warning(design_of):
    (warning,) = design_of(claim(right="iTIPUP")).warnings
    assert warning.endswith("claims.c: it compares nothing in any setting, so it is not tested")


def test_a_run_asks_only_of_the_experiments_that_it_selects(design_of):
    keys = {**SMALL, "figures": {}, "tables": {"t": None}}
    content = {
        "experiments": {"a": {**keys, "slope": "h0"}, "b": keys},
        "leaderboard": {},
        "leaderboards": {"first": {"experiments": "a"}, "second": {"experiments": "b"}},
    }
    questions = ask(design_of(content), ["b"])
    assert (questions.slopes, list(questions.tables), questions.left_out) == ({}, ["b_t"], ["a"])
    assert list(questions.leaderboards) == ["leaderboard", "leaderboard_second"]


def test_the_bound_table_has_a_row_for_each_variation_of_each_model(design_of):
    """The paper's row for λ = 4, and then white factors, for which no sample size suffices."""
    variations = {"printed": {"psi": 0.2}, "white": {"factors": {}}}
    model = {"dims": [16, 16], "ranks": [1, 1], "factors": {"ar": 0.8}, "psi": 0.4, "lam": 4}
    design = design_of(study(**model, T=[40, 80], h0=1, bounds=variations, figures={}))
    printed, white = design.bounds["small"].rows
    assert printed[:3] == ["printed", "AR(0.8)", 0.2]
    assert printed[6:8] == pytest.approx([829.44, 81])
    assert (white[:3], white[6]) == (["white", "white", 0.4], float("inf"))


def estimator(**entry):
    return {**study(), "estimators": {"mine": entry}}


def board(**keys):
    return {**study(metrics=["rank", "wrong_rank"]), "leaderboard": keys}


REFUSALS = [
    (figure(x="T"), "kind errors has no x"),
    (figure(kind="curve", y="T"), "kind curve has no y"),
    (figure(kind="phase", colour="T"), "kind phase has no colour"),
    (figure(colour="lamda"), "colour = lamda: no such column"),
    (figure(kind="trajectories", rows="method"), "trajectories join the methods"),
    (figure(methods="iUP"), "the experiment does not run it"),
    (study(metrics="rank", figures={"strengths": {"metric": "rank"}}), "strengths has no metric"),
    (study(tables={"t": {"show_method": False}}), "needs a table of one method"),
    (study(tables={"t": {"beside": {"paper": [1]}}}), "give one for each of 2 rows"),
    (study(methods="own"), "no method at all"),
    (study(max_ranks=[2, 2]), "add `working_ranks: auto`"),
    (study(lam=None), "lam is missing"),
    (study(lam=1e51), "limit of 1e50"),
    (study(dims=[1] * 17), "limit of 16 modes"),
    (study(ranks=[101, 100]), "limit of 10000 factors"),
    (study(T=[40, 80], lam=list(range(1, 52))), r"102 settings \(2 T × 51 lam\)"),
    ({"experiments": {" a": SMALL}}, "no space at its ends"),
    ({"experiments": {"é" * 51: SMALL}}, "1 to 100 printable"),
    (estimator(function="PE", timeout=1), "timeout is for your own functions"),
    (estimator(function="PE", fill="none"), "PE needs every cell"),
    (estimator(function="PE", label="UP"), "another is called that too"),
    (estimator(function="a.py:f", options={"rng": 1}), "other than rng"),
    (estimator(function="a.py:f", options={"a": list(range(1001))}), "make 1001 methods"),
    ({**study(metrics="lam"), "metrics": {"lam": "a.py:f"}}, "another column has that name"),
    ({**study(metrics="mine"), "metrics": {"mine": "rank"}}, "write its function as"),
    (
        {**study(working_ranks="auto"), "leaderboard": {}, "metrics": {"trace_error": "a.py:f"}},
        "needs tfm's own trace_error",
    ),
    (board(experiments="smal"), "no such one; did you mean 'small'"),
    (board(metric="rank"), "is no loss"),
    (board(metric="wrong_rank"), "add `statistic: mean`"),
    (board(groups={"g": "other"}), "must be among the board's experiments"),
    (board(groups={"g": "small", "h": "small"}), "in one group"),
    (
        {"experiments": {"leaderboard": SMALL}, "leaderboards": {"Errors": {}}},
        "leaderboards.Errors: a figure or another board",
    ),
    (claim(right="TIPUP", over="pca"), "over = pca: name one method"),
    (claim(right=-1), "right = -1: no such method"),
    (
        claim(estimators={"mine": "a.py:f"}, right="mine", quantity="signal_strength"),
        "mine reports none",
    ),
    (
        claim(methods=["UP"], left="UP", right="population", quantity="signal_strength"),
        "a TIPUP or TOPUP method",
    ),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[m[:30] for _, m in REFUSALS])
def test_an_entry_that_cannot_work_is_refused(design_of, content, message):
    with pytest.raises(InputError, match=message):
        design_of(content)


def test_a_folder_may_not_be_named_like_a_runs_own_files():
    assert read_settings({"folder": "v1.2"}, from_file=False).folder == "v1.2"
    for name in ("Blocks", "summary.csv"):
        with pytest.raises(InputError, match="a run's own files"):
            read_settings({"folder": name}, from_file=False)
