"""Choosing among the *parts* of a file, which are its variables or its sheets, by the options."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import chain

from tfm.errors import InputError, suggest
from tfm.labels.text import listing, split_names
from tfm.readers.content import Content, Parts
from tfm.readers.options import Options
from tfm.spelling import option

Shapes = Mapping[str, Sequence[int]]  # of each variable, by its full name


def choose(
    shapes: Shapes,
    load: Callable[[str], Content],
    options: Options,
    notes: list[str],
    kinds: Mapping[str, Hashable] | None = None,
    within: str = "$",
) -> Parts[Content]:
    """Load the variables that the options ask for, or else the only one that could be a series.

    Parameters
    ----------
    shapes : mapping
        The shape of each variable in the file, by its name.
    load : callable
        Loads a variable by its name. It is called only once the sizes have been checked.
    options : Options
        For ``variable``, ``drop`` and the limit on memory.
    notes : list of str
        Gets the variables that a pattern left out.
    kinds : mapping, optional
        What variables must share to be stacked, by default their shape. A pattern such as *
        takes those of one kind: the kind with the most values.
    within : str
        What stands between the name of a list or a struct and that of its item.

    Returns
    -------
    Parts
        Labelled by their own names, such as FR for data$FR, unless two of those are the same.
    """
    if not shapes:
        raise InputError("it holds no numeric array or data frame; save one by itself")
    own_name = {key: key.rpartition(within)[2] for key in shapes}
    dropped = {
        key: dropping(options.drop, key) + dropping(options.drop, own_name[key]) for key in shapes
    }
    found: list[str] = []
    for name in asked_for(options.variable, shapes) or [""]:
        if name in shapes or not _is_pattern(name):
            found.append(_find_variable(name, shapes))
            continue
        matched = [key for key in shapes if fnmatchcase(key, name)]
        if not matched:
            raise InputError(f"{option('variable', name)} matches nothing; {suggest(name, shapes)}")
        matched = without_dropped(matched, dropped, notes) or matched
        their_kinds = kinds or {key: tuple(shapes[key]) for key in matched}
        found += _of_largest_kind(matched, shapes, their_kinds, notes)
    found = without_dropped(found, dropped, notes)
    if not found:
        raise InputError(f"{option('drop')} leaves none of the variables; keep some")

    values = sum(math.prod(map(int, shapes[name])) for name in found)
    options.check_bytes(8 * values, "that takes")
    labels = [own_name[key] for key in found]
    if len(set(labels)) < len(labels):
        labels = found
    contents = dict(zip(labels, map(load, found), strict=True))
    return Parts(contents, "variable", frozenset(chain(*dropped.values())))


def asked_for(given: str | Sequence[str] | None, known: Collection[str]) -> list[str]:
    """List the sheets or variables in an option. A text that is a known name is not split."""
    if isinstance(given, str):
        return [given] if given in known else split_names(given)
    return list(given or ())


def dropping(names: Sequence[str], part: str) -> list[str]:
    """Return those names from the option ``drop`` that stand for this sheet or variable.

    Letter case counts, so that the column ir is not the sheet IR.

    Examples
    --------
    >>> dropping(["ir", "sheet=IR", "I*"], "IR")
    ['sheet=IR', 'I*']
    """
    found = []
    for name in names:
        bare = re.sub("^(sheet|item|variable)=", "", name)
        if bare == part or fnmatchcase(part, bare):
            found.append(name)
    return found


def without_dropped(
    parts: Sequence[str], dropped: Mapping[str, Sequence[str]], notes: list[str]
) -> list[str]:
    """Return the distinct parts that are not dropped, and note those that only a pattern drops.

    ``dropped`` has the result of `dropping` for each part. A lone part is always kept.
    """
    distinct = list(dict.fromkeys(parts))
    if len(distinct) == 1:
        return distinct
    gone = [part for part in distinct if dropped[part]]
    by_pattern = [repr(part) for part in gone if all(map(_is_pattern, dropped[part]))]
    if by_pattern:
        notes.append(f"Left out {listing(by_pattern, 5)}, which {option('drop')} matches.")
    return [part for part in distinct if not dropped[part]]


def _is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def _find_variable(name: str, shapes: Shapes) -> str:
    """Return the full name of the one variable that a name stands for, or else refuse it.

    A field such as data.X answers to its own name, and to that of what holds it. All answer to "".
    Among several, the only one with two axes longer than 1 is taken.
    """
    if name in shapes:
        return name
    piece = re.compile(rf"(^|[.$@]){re.escape(name)}($|[.$@])" if name else "")
    found = [key for key in shapes if piece.search(key)]
    if not found:
        raise InputError(
            f"{option('variable', name)}: no such numeric array; {suggest(name, shapes)}"
        )
    if name and len(found) == 1:
        return found[0]
    series = [key for key in found if _could_be_series(shapes[key])]
    if len(series) != 1:
        held = listing([f"{key} {tuple(shapes[key])}" for key in found], 30)
        raise InputError(
            f"it holds these variables: {held}; name one with {option('variable')}, or several or "
            "'*' to make them a mode"
        )
    return series[0]


def _could_be_series(shape: Sequence[int]) -> bool:
    """Tell whether an array has at least two axes longer than 1: a time and a mode."""
    return sum(size > 1 for size in shape) > 1


def _of_largest_kind(
    names: list[str], shapes: Shapes, kinds: Mapping[str, Hashable], notes: list[str]
) -> list[str]:
    """Keep the variables of the kind that has the most values in all, and note the others."""
    sizes: Counter[Hashable] = Counter()
    for name in names:
        sizes[kinds[name]] += math.prod(shapes[name])
    largest = max(sizes, key=sizes.__getitem__)
    others = [f"{name} {tuple(shapes[name])}" for name in names if kinds[name] != largest]
    if others:
        notes.append(f"Left out the variables of another shape: {listing(others, 5)}.")
    return [name for name in names if kinds[name] == largest]
