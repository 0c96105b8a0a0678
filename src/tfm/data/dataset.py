"""Three names that a stored study may import from here, as `tfm init` wrote them into it."""

from tfm.labels.dataset import Dataset, mode_names, numbered

__all__ = ["Dataset", "mode_names", "numbered"]
