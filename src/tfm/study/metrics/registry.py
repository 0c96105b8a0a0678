"""Every built-in metric, by name."""

from importlib import import_module

from tfm.study.metrics.metric import Metric

# Each module has a tuple METRICS. They are named and not imported, so that adding one changes
# the code digest of no other.
_MODULES = ("scores",)

METRICS: dict[str, Metric] = {
    metric.name: metric
    for module in _MODULES
    for metric in import_module(f"tfm.study.metrics.{module}").METRICS
}
