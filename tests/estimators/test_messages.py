"""An estimator's advice names a keyword in Python, and a flag in the command."""

import numpy as np
import pytest

import tfm
from samples import series
from tfm.spelling import as_flags

X = series((5, 4), (1, 1), T=200).x


def with_value(place, value):
    x = np.array(X)
    x[place] = value
    return x


@pytest.mark.parametrize(
    ("x", "keywords", "python", "command"),
    [
        (
            with_value(3, np.nan),
            {"method": "pairwise"},
            "or use tfm.impute$",
            "or use another --method with --missing impute$",
        ),
        (X[:2], {"method": "truncated"}, "give `tau`$", "give --option tau=VALUE$"),
        (X, {"method": "truncated", "tau": 1e-200}, "^tau = 1e-200 is", "^--option tau=1e-200 is"),
    ],
)
def test_a_refusal_spells_its_cure_for_its_reader(x, keywords, python, command):
    with pytest.raises(ValueError, match=python):
        tfm.fit(x, (1, 1), **keywords)
    with as_flags(), pytest.raises(ValueError, match=command):
        tfm.fit(x, (1, 1), **keywords)


def test_the_note_on_bursts_spells_the_method_for_its_reader():
    x = with_value((50, 1, 1), 1000)
    assert tfm.fit(x, (1, 1), "adaptive").notes[0].endswith("use method='iUP'.")
    with as_flags():
        assert tfm.fit(x, (1, 1), "adaptive").notes[0].endswith("use --method iUP.")


def test_the_guard_spells_the_ranks_for_its_reader():
    def last_words():
        draws = (series((6, 5), (3, 3), T=120, lam=8, seed=seed).x for seed in range(6))
        return {note.split()[-1] for x in draws for note in tfm.fit(x, (1, 1), "wUP").notes}

    assert last_words() == {"`ranks`."}
    with as_flags():
        assert last_words() == {"--ranks."}
