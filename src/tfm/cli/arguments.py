"""The arguments of ``tfm run``, on their way to Snakemake.

A *run setting* is a key=value that follows ``--config``, such as ``replicates=20``.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tfm.errors import InputError, suggest

# The fields of `RunSettings`, which is too slow to import here.
SETTINGS = (
    "study",
    "experiments",
    "replicates",
    "seed",
    "folder",
    "retry_failed",
    "max_memory_mb",
    "max_jobs",
)
_TEXT_SETTINGS = ("study", "experiments", "folder")
_CONFIG_FLAGS = ("--config", "-C")
_CONFIGFILE_FLAGS = ("--configfile", "--configfiles")
_TAKES_A_FILE = re.compile(r"--(\S+-config|\S*(file|metadata))")  # among Snakemake's other flags
_KEY_AND_VALUE = re.compile(r"[^/=]*=")

# A short flag may follow others in one word, as in -nF.
_FORCES_ALL = re.compile(r"--forceall|-[nkpq]*F.*")
_FORCES_SOME = re.compile(r"--force(run.*)?|-[nkpq]*[fR].*")
_NAMES_BLOCKS = re.compile(r".*(simulate|results/blocks/.*)")


class _Sorted(NamedTuple):
    """The words of a command line, by what they are."""

    config_files: list[str]
    settings: list[str]  # each as key=value
    rest: list[str]


def for_snakemake(arguments: Sequence[str]) -> list[str]:
    """Rewrite the arguments of ``tfm run`` so that Snakemake reads them as the user meant them.

    Snakemake keeps only the last of several --config or --configfile flags, so they become one. A
    study file may stand alone. An unknown or misspelt run setting raises `InputError`.

    Examples
    --------
    >>> for_snakemake(["--config", "seed=1", "-n", "mine.yaml"])
    ['-n', '--config', 'seed=1', 'study=mine.yaml']
    """
    config_files, typed, rest = _sort_arguments(arguments)
    for setting in typed:
        key, _, _ = setting.partition("=")
        if key not in SETTINGS:
            raise InputError(
                f"--config {setting}: that is no run setting (the keys of an experiment go in its "
                f"study file); {suggest(key, SETTINGS)}"
            )
    settings = [*_text_settings_in(config_files), *typed]
    flags = []
    if config_files:
        flags += ["--configfile", *config_files]
    if settings:
        flags += ["--config", *map(_protected_from_misreading, settings)]
    end = rest.index("--") if "--" in rest else len(rest)  # only targets follow a --
    return [*rest[:end], *flags, *rest[end:]]


def _sort_arguments(arguments: Sequence[str]) -> _Sorted:
    """Split a command line into its config files, its run settings, and all else in its order.

    A YAML file that belongs to no flag becomes the setting ``study``.
    """
    config_files: list[str] = []
    settings: list[str] = []
    rest: list[str] = []
    flag = ""  # the latest
    previous = ""
    for argument in arguments:
        if argument.startswith("-"):
            flag, _, attached = argument.partition("=")
            _refuse_setting_as_flag(flag, attached)
            values = [attached] if attached else []
            if flag in _CONFIGFILE_FLAGS:
                config_files += values
            elif flag in _CONFIG_FLAGS:
                settings += values
            else:
                rest.append(argument)
        elif flag in _CONFIGFILE_FLAGS:
            config_files.append(argument)
        elif flag in _CONFIG_FLAGS and _KEY_AND_VALUE.match(argument):
            settings.append(argument)
        elif argument.lower().endswith((".yaml", ".yml")) and not _TAKES_A_FILE.fullmatch(previous):
            settings.append(f"study={argument}")
        elif flag in _CONFIG_FLAGS:
            raise InputError(
                f"--config {argument}: write each setting as key=value, with no spaces around "
                "the =, and put targets before --config"
            )
        else:
            rest.append(argument)
        previous = argument
    return _Sorted(config_files, settings, rest)


def _refuse_setting_as_flag(flag: str, value: str) -> None:
    """Raise `InputError` for a run setting that is typed as a flag, such as --replicates."""
    key = flag.removeprefix("--").replace("-", "_")
    if key in SETTINGS:
        raise InputError(f"{flag} is a run setting; write --config {key}={value or 'VALUE'}")


def forces_blocks(arguments: Sequence[str]) -> bool:
    """Say whether these arguments make Snakemake compute finished blocks again.

    Examples
    --------
    >>> forces_blocks(["--forcerun", "simulate"]), forces_blocks(["--forcerun", "aggregate"])
    (True, False)
    """

    def given(pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(word) for word in arguments)

    return given(_FORCES_ALL) or (given(_FORCES_SOME) and given(_NAMES_BLOCKS))


def _text_settings_in(files: Sequence[str]) -> Iterator[str]:
    """Yield as key=value the run settings that these config files give as text, a list or null.

    They keep their spelling there, which Snakemake's reading of the file would lose. A missing file
    or a wrong key is refused later.
    """
    for path in filter(Path.is_file, map(Path, files)):
        from tfm.study.spec.yamlfile import read_yaml  # slow to import, and seldom needed

        for key, value in read_yaml(path).items():
            text = ",".join(map(str, value)) if isinstance(value, list) else value
            if key in SETTINGS and isinstance(text, str | None):
                yield f"{key}={text or ''}"


def _protected_from_misreading(setting: str) -> str:
    """Put the name in a key=value into a list, if Snakemake would otherwise misread it.

    Snakemake reads the name 4.10 as the number 4.1, and `a #1` as `a`, but not within a list.

    Examples
    --------
    >>> list(map(_protected_from_misreading, ["folder=4.10", "folder=a #1", "folder=a", "seed=1"]))
    ['folder=["4.10"]', 'folder=["a #1"]', 'folder=a', 'seed=1']
    """
    import yaml

    key, _, text = setting.partition("=")
    is_already_quoted = text.startswith(("[", "{", "'", '"'))
    if key not in _TEXT_SETTINGS or not text or is_already_quoted:
        return setting
    misread = text in ("True", "False") or text.endswith(("'", '"'))
    with suppress(yaml.YAMLError):
        if yaml.load(text, yaml.BaseLoader) != text:
            misread = True
    with suppress(ValueError):
        float(text)
        misread = True  # as a number
    return f"{key}={json.dumps([text], ensure_ascii=False)}" if misread else setting
