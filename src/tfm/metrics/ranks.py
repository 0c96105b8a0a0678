"""The ranks that a method chose."""

from tfm.metrics.metric import Metric, Trial


def rank(trial: Trial) -> tuple[int, ...]:
    return trial.fit.ranks


def right_rank(trial: Trial) -> list[bool]:
    """Its mean is the share of data sets with the true rank."""
    return [r == u.shape[1] for r, u in zip(trial.fit.ranks, trial.bases, strict=True)]


METRICS = (
    Metric("rank", rank, r"$\hat r_{{mode}}$", best="none"),
    Metric("right_rank", right_rank, r"$\hat r_{{mode}} = r_{{mode}}$", best="most", share=True),
)
