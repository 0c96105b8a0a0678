"""Each warning of ``tfm fit`` names its fault, with a cure that works."""

import pickle
import re
import runpy
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tfm
from fit_command import run_fit
from project import ROOT
from samples import series
from tfm.inference.advice import at_no_cost
from tfm.spelling import as_flags

FILES = ROOT / "tests/fixtures/files"
STUDY = runpy.run_path(str(ROOT / "config/diagnostics.py"))
X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def fit(source, flags=""):
    """The warnings, and all that was printed, for an array or a file among the fixtures."""
    output, summary = run_fit(source if isinstance(source, np.ndarray) else FILES / source, flags)
    return summary["warnings"], output


def case(name):
    return STUDY["draw"](np.random.default_rng(0), name)[0]


def with_units(*factors):
    x = np.array(series((12,), (1,), T=100, lam=4).x)
    return x * np.r_[factors, np.ones(12 - len(factors))]


def persistent(missing):
    model = tfm.Model((8, 8), (2, 2), tfm.ARMA(0.9), T=200, lam=6, noise_ar=0.6, missing=missing)
    return tfm.simulate(model, 0).x


UNITS = np.arange(24).reshape(6, 4)
WHITE = np.random.default_rng(0).normal(size=(100, 8, 8))
NARROW = np.array(series((20, 3), (2, 2), T=300, lam=30, psi=0).x)
TWO = np.array(series((8, 8), (2, 2), T=200, lam=8).x)

# The data, the flags, words of the warning, its cure, and flags that apply it if they differ.
FAULTS = [
    ("random_walks.csv", "--shape 6,4 --standardize", "unit roots", "--transform diff"),
    (
        np.exp(case("clean").cumsum(0) / 99),
        "--transform log --center",
        "unit roots",
        "--transform log,diff",
    ),
    ("mixed_units.csv", "--shape 3,2 --center", "'volume' holds 100%", "--standardize"),
    (X * np.where(UNITS == 6, 300, 1), "", "1 '2', mode 2 '3'", "--standardize"),
    (with_units(1e4, 1e4, 1e4, 1e4), "--center", "and 3 more hold 100%", "--standardize"),
    (X + 100, "", "means make up", "--center"),
    (WHITE + 0.3, "", "only the series' means", "--center"),
    ("white_noise.npy", "--center", "No lagged signal", "--method iUP"),
    ("quarterly_season.npy", "--ranks 1,1 --center", "75% of the variance, against 22%", "--h0 2"),
    (case("signal at lag 2"), "--center", "at lag 2", "--h0 2"),
    (case("cancelling factors"), "--ranks 1,2", "cancel", "--method iTOPUP"),
    (case("cancelling factors"), "--ranks 1,2 --method TIPUP", "cancel", "Give --method iTOPUP"),
    ("white_second_factor.npy", "--center --ranks 2,2", "shows no lagged signal", "--method iUP"),
    ("zero_outages.npy", "--center", "0 stands in 40 cells", "--na-values 0 --missing impute"),
    ("zero_outages.npy", "--transform diff", "0 stands in 40", "--na-values 0 --missing impute"),
    (TWO, "--ranks 1,1", "residuals have autocorrelation", "--ranks 2,2"),
    (NARROW, "--ranks 2,1", "residuals have autocorrelation", "Factors are missed", "--ranks 3,2"),
    (persistent(0), "--ranks 2,2", "residuals have autocorrelation", "--transform diff"),
    (persistent(0.4), "--center --missing impute", "residuals have auto", "--transform diff"),
    (case("rank at its cap"), "", "mode 1 stopped at its cap, 4", "--ranks", "--ranks 5,2"),
    (case("rank at its cap"), "--method PE", "stopped at its cap, 4", "--ranks", "--ranks 5,2"),
    (X, "--max-iter 1", "not converged", "--max-iter", "--max-iter 100"),
]


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault[2]} {fault[1]}")
def test_each_fault_is_named_with_a_cure_that_works(fault):
    source, flags, words, cure, *applied = fault
    notes, _ = fit(source, flags)
    assert sum(words in note and cure in note for note in notes) == 1
    assert not contradict(notes)
    assert words not in fit(source, f"{flags} {(applied or [cure])[0].removeprefix('Give')}")[1]


# The data, the ranks, further keywords, and the cure as the command and as Python spell it.
SPELLINGS = [
    (X, (2, 1), {"max_iter": 1}, "Raise --max-iter.", "Raise `max_iter`."),
    (X + 100, (2, 1), {}, "Give --center to", "Give center=True to"),
    (WHITE + 0.3, (1, 1), {}, "Give --center.", "Give center=True."),
    (with_units(300), 1, {}, "Give --standardize to", "Give standardize=True to"),
    (X.cumsum(0), (2, 1), {}, "Give --transform diff", "Give tfm.read(..., transform='diff')"),
    (case("signal at lag 2"), (1, 1), {}, "Give --h0 2", "Give h0=2"),
    (WHITE, (1, 1), {}, "Give --method iUP,", "Give method='iUP',"),
    (case("cancelling factors"), (1, 2), {}, "--method iTOPUP", "method='iTOPUP'"),
    (TWO, (1, 1), {}, "give --ranks 2,2.", "give ranks=(2, 2)."),
    (persistent(0), (2, 2), {}, "higher --ranks do", "higher `ranks` do"),
    (case("rank at its cap"), "auto", {}, "larger one in --ranks.", "larger one in `ranks`."),
]


@pytest.mark.parametrize("spelling", SPELLINGS, ids=lambda spelling: spelling[-1])
def test_a_cure_is_a_flag_in_the_command_and_a_keyword_in_python(spelling):
    x, ranks, keywords, flag, keyword = spelling
    result = tfm.fit(x, ranks, **keywords)
    in_python = result.summary()
    with as_flags():
        in_command = result.summary()
    assert keyword in in_python
    assert "--" not in in_python
    assert flag in in_command
    assert not re.search(r"\w=|Python|tfm\.", in_command)


def contradict(notes):
    text = " ".join(notes)
    values = [set(re.findall(rf"(?:--{name} |{name}='?)(\w+)", text)) for name in ("method", "h0")]
    higher = re.search(r"Factors are missed|try a larger one|try larger ranks", text)
    return max(map(len, values)) > 1 or bool(higher and "lower ranks" in text)


@pytest.mark.slow
def test_no_two_warnings_contradict_each_other_whatever_goes_wrong_together():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        factors = [tfm.ARMA(phi) for phi in rng.choice([0, 0.9, -0.9], 4)]
        noise = {"noise_ar": rng.choice([0, 0.7]), "missing_block": rng.choice([0, 0.6])}
        x = tfm.simulate(tfm.Model((6, 6), (2, 2), factors, T=60, lam=4, **noise), rng).x
        ranks = ["auto", (1, 1), (2, 2), (3, 3)][rng.integers(4)]
        with warnings.catch_warnings(action="ignore"):
            result = tfm.impute(x + rng.choice([0, 1]), ranks, max_iter=rng.choice([2, 100]))
        notes = result.fit.summary().split("Warning: ")[1:]
        assert not contradict(notes), notes
        seen |= {note[:12] for note in notes}
    assert len(seen) >= 6


def test_a_filling_that_does_not_settle_does_at_lower_ranks():
    x = np.array(series((6, 6), (1, 1), T=60, lam=4).x)
    x[:, :3, :3] = x[:45, 4] = np.nan
    for ranks, unsettled in (("5,5", True), ("1,1", False)):
        notes, _ = fit(x, f"--missing impute --ranks {ranks}")
        assert any("not settled" in note and "lower ranks" in note for note in notes) == unsettled


def test_the_method_named_for_a_white_factor_does_better():
    x = np.load(FILES / "white_second_factor.npy")
    lagged, plain = (tfm.fit(x, (2, 2), m, center=True).bootstrap(19) for m in ("iTOPUP", "iUP"))
    assert max(plain.error_bounds) < 0.2 < 0.5 < min(lagged.error_bounds)


@pytest.mark.slow
def test_intervals_say_where_they_cannot_be_trusted():
    flags = "--center --ranks 2,2 --intervals"
    assert "mode 1 and mode 2 is above 0.5" in fit("white_second_factor.npy", flags)[0][-1]
    notes, output = fit("white_second_factor.npy", f"{flags} --method iUP")
    assert [note[:16] for note in notes] == ["iUP uses no lags"]
    assert f"Warning: {notes[0]}" in output
    assert fit(case("clean"), flags)[0] == []
    with pytest.warns(tfm.FitWarning, match="above 0.5"):
        tfm.fit(WHITE, (1, 1)).bootstrap(19)


def test_a_warning_claims_no_check_that_was_not_made():
    def svd(z, mode, rank):
        return np.linalg.svd(np.moveaxis(z, mode, 0).reshape(z.shape[mode], -1), False)[0][:, :rank]

    own = tfm.iterate(TWO, (1, 1), svd)
    assert "Factors are missed: give ranks=(2, 2)" in own.summary()
    assert "Either factors are missed, or" in pickle.loads(pickle.dumps(own)).summary()
    x = np.where((np.arange(80)[:, None, None] - 3 * UNITS) % 80 < 8, X, np.nan)
    assert "enough values to be tested" in tfm.impute(x, (1, 1), center=True).fit.summary()


def test_counts_and_indicators_are_no_outages():
    rng = np.random.default_rng(0)
    totals = np.vstack([np.zeros(6), rng.poisson(100, (60, 6))]).cumsum(axis=0)
    for x in (rng.poisson(4, X.shape), rng.random(X.shape) < 0.9, totals):
        assert "0 stands" not in fit(x, "--center")[1]


def test_the_cure_of_a_second_unit_root_is_not_the_first_again():
    notes, _ = fit(X.cumsum(axis=0).cumsum(axis=0), "--transform diff --center")
    assert [note.endswith("Add one more diff to the transform.") for note in notes] == [True]


@pytest.mark.parametrize("flags", ["", "--standardize", "--method iUP --h0 2", "--method wTOPUP"])
def test_a_clean_fit_prints_no_warning(flags):
    assert "Warning" not in fit(case("clean"), flags)[1]


def test_a_missing_diagonal_adds_no_rank():
    flags = "--time year --modes exporter,importer --values value --missing impute"
    for more in ("", " --center", " --standardize"):
        assert "Ranks: 1,1" in fit("no_diagonal.csv", flags + more)[1]


@pytest.mark.parametrize("flags", ["", "--center", "--standardize"])
def test_a_late_starter_loads_like_its_twins(flags):
    fit("late_starter.csv", f"--missing impute {flags}")
    np.testing.assert_allclose(pd.read_csv("out/loadings_1.csv").factor_1, 0.354, atol=0.15)


def test_pairwise_sees_the_gaps_and_notes_are_shown():
    x = X.copy()
    x[::3, 1, 2] = np.nan
    assert "27 cells, left out" in fit(x, "--method pairwise --ranks 2,1")[1]
    found = pd.read_csv("out/loadings_1.csv", index_col=0)
    np.testing.assert_allclose(found, tfm.fit(x, (2, 1), "pairwise").loadings[0])
    draws = (np.array(series((6, 5), (3, 3), T=120, lam=8, seed=seed).x) for seed in range(12))
    with as_flags():
        x, notes = next((x, notes) for x in draws if (notes := tfm.fit(x, (1, 1), "wUP").notes))
    assert notes[0] in fit(x, "--method wUP --ranks 1,1")[0]


@pytest.mark.parametrize(
    ("ranks", "notes", "cure"),
    [((2, 1), (), "Give lower"), ((2, 1), ("A note.",), "Leave out"), ((1, 1), (), "Leave out")],
)
def test_the_cure_of_a_filling_that_does_not_settle(ranks, notes, cure):
    fit = tfm.fit(X, ranks)._solution
    fit = replace(fit, rounds=200, settled=False, stage=fit.stage._replace(notes=notes))
    assert cure in list(at_no_cost(fit))[-1]


@pytest.mark.parametrize(
    ("d", "rank", "gaps", "warned"),
    [(4, 2, False, True), (6, 2, False, False), (3, 1, False, False), (3, 1, True, False)],
)
def test_a_rank_at_its_cap_is_reported_unless_the_mode_allows_only_one(d, rank, gaps, warned):
    model = tfm.Model((d,), (rank,), tfm.ARMA(0.5), T=80, lam=20)
    x = np.array(tfm.simulate(model, 0).x)
    if gaps:
        x[5, 0] = np.nan
    result = tfm.impute(x, "auto", "UP").fit
    assert result.ranks == (rank,)
    assert ("stopped at its cap" in result.summary()) == warned
