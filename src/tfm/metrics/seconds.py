"""What a fit costs. This is the one metric that differs from run to run."""

from tfm.metrics.metric import Metric, Trial


def seconds(trial: Trial) -> float:
    return trial.seconds


METRICS = (Metric("seconds", seconds, "seconds", alone=True),)
