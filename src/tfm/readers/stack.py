"""Joining several *parts* (sheets, variables or items of a list) as the entries of one more mode.

Throughout, ``mode`` is the name of that mode, which is the word for a part, such as "sheet".
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tfm.errors import InputError
from tfm.labels.dataset import Dataset, mode_names, numbered
from tfm.labels.text import Categories, fold, listing
from tfm.labels.times.order import order_times
from tfm.readers.content import Parts, Stored
from tfm.readers.layouts.headers import one_mode_ending
from tfm.readers.options import Options
from tfm.readers.table import RawTable
from tfm.spelling import option

PartReader = Callable[[RawTable | Stored, list[str]], Dataset]
"""Reads one part, and adds its notes to the list."""


def read_stack(
    parts: Parts[RawTable | Stored], read: PartReader, options: Options, notes: list[str]
) -> Dataset:
    """Read each part with ``read``, and join them all along a new mode.

    Times and labels are matched, and those that a part lacks are missing there.

    Returns
    -------
    Dataset
        Of shape (T, parts, d_1, ..., d_K) for sheets and items, and (T, d_1, ..., d_K, parts) for
        variables. If each part is a single series, it is (T, parts).
    """
    found = _read_each(parts, read, notes)
    if all(data.values[0].size == 1 for data in found.values()):  # a series each, so no other mode
        found = {
            name: replace(data, values=data.values.ravel(), modes=[], labels=[])
            for name, data in found.items()
        }
    found = _spelled_alike(found)
    first = next(iter(found.values()))
    found = {
        name: _with_modes_like(first, data, f"{parts.mode} {name!r}")
        for name, data in found.items()
    }
    timeline = _all_times(list(found.values()), parts.mode)
    labels = [_all_labels(found, k, parts.mode, notes) for k in range(len(first.modes))]

    shape = [len(found), len(timeline.times), *map(len, labels)]
    options.check_size(shape)
    values = np.full(shape, np.nan)
    for layer, data in zip(values, found.values(), strict=True):
        places = map(_places, [data.times, *data.labels], [timeline.times, *labels])
        layer[np.ix_(*places)] = data.values

    position = len(labels) if parts.mode == "variable" else 0  # of the new mode, among the modes
    labels.insert(position, list(found))
    return Dataset(
        np.moveaxis(values, 0, position + 1),
        timeline.times,
        _with_new_mode(first.modes, parts.mode, position),
        labels,
        timeline.keys,
        frozenset().union(*(data.dropped for data in found.values())),
    )


def _read_each(
    parts: Parts[RawTable | Stored], read: PartReader, notes: list[str]
) -> dict[str, Dataset]:
    """Read every part. A note is added once, and names its parts unless it is about them all."""
    found = {}
    noted: dict[str, list[str]] = {}  # for each note, the parts that it is about
    for name, content in parts.contents.items():
        if isinstance(content, Stored) and content.values.ndim == 1:
            content = content.as_column()
        own_notes: list[str] = []
        try:
            found[name] = read(content, own_notes)
        except InputError as error:
            raise InputError(f"{parts.mode} {name!r}: {error}") from None
        for note in own_notes:
            noted.setdefault(note, []).append(name)
    for note, names in noted.items():
        if note.endswith(one_mode_ending()):  # the parts make a second mode
            continue
        if len(names) == len(found):
            notes.append(note)
        else:
            noun = f"{parts.mode}s" if len(names) > 1 else parts.mode
            notes.append(f"In the {noun} {listing(list(map(repr, names)), 5)}: {note}")
    return found


def _with_new_mode(modes: Sequence[str], mode: str, position: int) -> list[str]:
    """Insert the name of a mode, and renumber those that are only called "mode 1" and so on."""
    defaults = mode_names(len(modes))
    names = ["" if name == default else name for name, default in zip(modes, defaults, strict=True)]
    names.insert(position, mode)
    return [name or default for name, default in zip(names, mode_names(len(names)), strict=True)]


def _spelled_alike(parts: Mapping[str, Dataset]) -> dict[str, Dataset]:
    """Give modes and labels that differ only in letter case the first of their spellings.

    Nothing changes if some part has two such spellings, since they then mean different things.
    """
    for data in parts.values():
        for names in (data.modes, *data.labels):
            if len(set(map(fold, names))) < len(set(names)):
                return dict(parts)
    spellings: dict[str, str] = {}

    def respell(names: Sequence[str]) -> list[str]:
        return [spellings.setdefault(fold(name), name) for name in names]

    return {
        name: replace(data, modes=respell(data.modes), labels=list(map(respell, data.labels)))
        for name, data in parts.items()
    }


def _with_modes_like(first: Dataset, data: Dataset, name: str) -> Dataset:
    """Put the modes of ``data`` in the order of the first part's, or refuse it by its ``name``."""
    if sorted(data.modes) != sorted(first.modes):
        raise InputError(
            f"the {name} has the modes {data.modes}, but the first has {first.modes}; "
            f"leave it out with {option('drop')}"
        )
    if data.modes == first.modes:
        return data
    order = [data.modes.index(mode) for mode in first.modes]
    values = data.values.transpose(0, *(k + 1 for k in order))
    return replace(data, values=values, modes=first.modes, labels=[data.labels[k] for k in order])


def _all_times(parts: Sequence[Dataset], mode: str) -> Dataset:
    """Return the longest part with its times and keys replaced by those of all parts, in order.

    Its values are left as they were. Parts whose times cannot be matched are refused.
    """
    longest = max(parts, key=lambda data: len(data.times))
    if all(data.times == longest.times for data in parts):
        return longest
    if any(data.keys is None for data in parts):
        raise InputError(
            f"the {mode}s differ in length or in their times, and have no dates to match them by; "
            f"give each a column of time, or leave some out with {option('drop')}"
        )
    counts = Counter(time for data in parts for time in data.times)
    if len(counts) == len(longest.times):
        return longest
    for data in parts:
        if all(counts[time] == 1 for time in data.times):
            raise InputError(
                f"the {mode} that runs from {data.times[0]} to {data.times[-1]} shares no time "
                f"with another; date them alike, or leave it out with {option('drop')}"
            )
    times = order_times([Categories.of(list(counts))], ["time"], None, [])
    if set(times.labels) != set(counts):
        raise InputError(f"the {mode}s write their times in different ways; write them alike")
    if any((np.diff(_places(data.times, times.labels)) < 0).any() for data in parts):
        raise InputError(
            f"the {mode}s differ in their spans, and their times do not sort as their rows do; "
            "give each a column of dates"
        )
    return replace(longest, times=times.labels, keys=times.keys)


def _all_labels(parts: Mapping[str, Dataset], k: int, mode: str, notes: list[str]) -> list[str]:
    """Return the labels that any part has in its mode ``k``, or refuse if they do not match."""
    each = [data.labels[k] for data in parts.values()]
    if all(labels == each[0] for labels in each):
        return each[0]
    if any(len(set(labels)) < len(labels) for labels in each):
        raise InputError(f"the labels of the {mode}s repeat, and differ; make them unique")
    if all(labels == numbered(len(labels)) for labels in each):
        raise InputError(
            f"the {mode}s differ in size, and have no labels to match them by; "
            f"leave some out with {option('drop')}"
        )
    counts = Counter(label for labels in each for label in labels)
    for name, labels in zip(parts, each, strict=True):
        if all(counts[label] == 1 for label in labels):
            raise InputError(
                f"the {mode} {name!r} shares none of its labels ({listing(labels, 3)}) with "
                f"another; name the series alike in each {mode}, or leave it out with "
                f"{option('drop')}"
            )
    rare = [repr(label) for label, count in counts.items() if count < len(parts)]
    if rare:
        notes.append(f"Some {mode}s lack {listing(rare, 5)}, whose values are missing there.")
    return list(counts)


def _places(own: Sequence[str], every: Sequence[str]) -> list[int]:
    """Find the place in ``every`` of each label in ``own``."""
    if own == every:  # then labels may repeat
        return list(range(len(own)))
    place = {label: i for i, label in enumerate(every)}
    return [place[label] for label in own]
