"""Several sheets, variables or items of a list, as the entries of one more mode."""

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


def read_stack(
    parts: Parts[RawTable | Stored],
    read: Callable[[RawTable | Stored, list[str]], Dataset],
    options: Options,
    notes: list[str],
) -> Dataset:
    """Times and labels are matched, and those that a part lacks are missing there."""
    found: dict[str, Dataset] = {}
    noted: dict[str, list[str]] = {}  # for each note, the parts that it is about
    for name, content in parts.contents.items():
        if isinstance(content, Stored) and content.values.ndim == 1:
            content = content.as_column()
        own: list[str] = []
        try:
            found[name] = read(content, own)
        except InputError as error:
            raise InputError(f"{parts.mode} {name!r}: {error}") from None
        for note in own:
            noted.setdefault(note, []).append(name)
    notes += [
        note if len(names) == len(found) else f"In {_named(parts.mode, names)}: {note}"
        for note, names in noted.items()
        if not note.endswith(one_mode_ending())
    ]

    if all(data.values[0].size == 1 for data in found.values()):  # a series each, so no other mode
        found = {
            name: replace(data, values=data.values.ravel(), modes=[], labels=[])
            for name, data in found.items()
        }
    found = _spelled_alike(found)
    first = next(iter(found.values()))
    found = {name: _like(first, data, f"{parts.mode} {name!r}") for name, data in found.items()}
    times = _all_times(list(found.values()), parts.mode)
    labels = [_all_labels(found, k, parts.mode, notes) for k in range(len(first.modes))]
    shape = [len(found), len(times.times), *map(len, labels)]
    options.check_size(shape)
    values = np.full(shape, np.nan)
    for layer, data in zip(values, found.values(), strict=True):
        layer[np.ix_(*map(_places, [data.times, *data.labels], [times.times, *labels]))] = (
            data.values
        )

    k = len(labels) if parts.mode == "variable" else 0
    given = [
        "" if m == plain else m
        for m, plain in zip(first.modes, mode_names(len(labels)), strict=True)
    ]
    given.insert(k, parts.mode)
    labels.insert(k, list(found))
    modes = [name or plain for name, plain in zip(given, mode_names(len(given)), strict=True)]
    dropped = frozenset().union(*(data.dropped for data in found.values()))
    return Dataset(np.moveaxis(values, 0, k + 1), times.times, modes, labels, times.keys, dropped)


def _named(mode: str, names: Sequence[str]) -> str:
    return f"the {mode}{'s' if len(names) > 1 else ''} {listing(list(map(repr, names)), 5)}"


def _spelled_alike(parts: Mapping[str, Dataset]) -> dict[str, Dataset]:
    """Names that differ only in letter case get their first spelling, unless a part has both."""
    spellings: dict[str, str] = {}
    every = [names for data in parts.values() for names in (data.modes, *data.labels)]
    if any(len({*map(fold, names)}) < len({*names}) for names in every):
        return dict(parts)

    def alike(names: Sequence[str]) -> list[str]:
        return [spellings.setdefault(fold(name), name) for name in names]

    return {
        name: replace(data, modes=alike(data.modes), labels=list(map(alike, data.labels)))
        for name, data in parts.items()
    }


def _like(first: Dataset, data: Dataset, name: str) -> Dataset:
    """With its modes in the order of the first part's."""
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
    """The longest part, with the times and the keys of them all."""
    longest = max(parts, key=lambda data: len(data.times))
    if all(data.times == longest.times for data in parts):
        return longest
    if any(data.keys is None for data in parts):
        raise InputError(
            f"the {mode}s differ in length or in their times, and have no dates to match them by; "
            f"give each a column of time, or leave some out with {option('drop')}"
        )
    union = Counter(time for data in parts for time in data.times)
    if len(union) == len(longest.times):
        return longest
    if alone := next((data for data in parts if all(union[t] == 1 for t in data.times)), None):
        raise InputError(
            f"the {mode} that runs from {alone.times[0]} to {alone.times[-1]} shares no time with "
            f"another; date them alike, or leave it out with {option('drop')}"
        )
    times = order_times([Categories.of([*union])], ["time"], None, [])
    if set(times.labels) != set(union):
        raise InputError(f"the {mode}s write their times in different ways; write them alike")
    if any((np.diff(_places(data.times, times.labels)) < 0).any() for data in parts):
        raise InputError(
            f"the {mode}s differ in their spans, and their times do not sort as their rows do; "
            "give each a column of dates"
        )
    return replace(longest, times=times.labels, keys=times.keys)


def _all_labels(parts: Mapping[str, Dataset], k: int, mode: str, notes: list[str]) -> list[str]:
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
    if rare := [repr(label) for label, count in counts.items() if count < len(parts)]:
        notes.append(f"Some {mode}s lack {listing(rare, 5)}, whose values are missing there.")
    return list(counts)


def _places(own: Sequence[str], every: Sequence[str]) -> list[int]:
    if own == every:
        return list(range(len(own)))
    place = {label: i for i, label in enumerate(every)}
    return [place[label] for label in own]
