"""All that makes a fit, apart from the data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from tfm.core import checks
from tfm.core.series import Series, prepare
from tfm.core.tensor import Numbers
from tfm.estimators.estimator import Estimator
from tfm.estimators.own_operators import Operators
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.estimators.registry import REGISTRY, find

Ranks = Sequence[int] | int | Literal["auto"]
"""The ranks as users give them."""


def count_modes(ranks: object) -> int:
    """Count the ranks that a user gave; "auto" counts as one, as does an unread iterator.

    Examples
    --------
    >>> count_modes((2, 1, 3)), count_modes(2), count_modes("auto")
    (3, 1, 1)
    """
    return 1 if isinstance(ranks, Iterator) else len(checks.as_tuple(ranks))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `tfm.fit` and `tfm.impute`, which a study and the command set too."""

    method: str | Operators = DEFAULT_METHOD
    options: Mapping[str, Any] = field(default_factory=dict)  # the method's own
    ranks: Ranks = "auto"
    max_ranks: Sequence[int] | None = None  # for "auto"; None leaves the caps to the rule
    h0: int = 1
    tol: float = 1e-4
    max_iter: int = 100
    center: bool = False
    standardize: bool = False
    impute: bool = False  # otherwise gaps are refused, unless the method takes them as they are
    max_rounds: int = 200  # of imputing

    @property
    def estimator(self) -> Estimator:
        """The estimator that ``method`` names, or that a user's own operators make."""
        return REGISTRY[self.method] if isinstance(self.method, str) else self.method.estimator

    @property
    def takes_gaps(self) -> bool:
        """Whether cells may be missing, since they are imputed or the method allows for them."""
        return self.impute or self.estimator.takes_gaps

    def checked(self, shape: Sequence[int]) -> "Settings":
        """Check a user's settings against the data's shape, and return them in a standard form.

        Parameters
        ----------
        shape : (T, d_1, ..., d_K)
            The shape of the data, time first.

        Returns
        -------
        Settings
            The ranks are a tuple or "auto", every option of the method has a value, and
            ``standardize`` implies ``center``.

        Raises
        ------
        ValueError
            If the method or an option is unknown, or a value is out of range.
        """
        estimator = self.estimator if isinstance(self.method, Operators) else find(self.method)
        is_auto = isinstance(self.ranks, str)
        if is_auto and self.ranks != "auto":
            raise ValueError(
                f"ranks = {self.ranks!r} must be 'auto' or one whole number for each mode"
            )
        tol, max_iter = checks.check_stopping(self.tol, self.max_iter)
        caps = self.max_ranks
        return replace(
            self,
            options=estimator.check_options(self.options),
            ranks="auto" if is_auto else checks.check_ranks(self.ranks, shape),
            max_ranks=None if caps is None else checks.check_ranks(caps, shape, "max_ranks"),
            h0=checks.check_lag(self.h0, shape[0]),
            tol=tol,
            max_iter=max_iter,
            center=bool(self.center or self.standardize),
            max_rounds=checks.whole_number(self.max_rounds, "max_rounds", 1),
        )

    def prepare(self, x: Numbers) -> Series:
        """Copy the data into a series that is centred and scaled as these settings ask.

        Parameters
        ----------
        x : array of shape (T, d_1, ..., d_K)
            The data, time first. NaN is refused, unless the settings take gaps.

        Returns
        -------
        Series
            With values of shape (d_1, ..., d_K, T), which are 0 in any gaps.
        """
        return prepare(x, self.center, self.takes_gaps, self.standardize)
