"""The arguments of ``tfm run``, on their way to Snakemake."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from tfm.errors import InputError, suggest

SETTINGS = (
    *("study", "experiments", "replicates", "seed", "folder", "retry_failed"),
    *("max_memory_mb", "max_jobs"),
)
_NAMES = ("study", "experiments", "folder")
_GATHERED = {"--config": "--config", "-C": "--config"}
_GATHERED |= {"--configfile": "--configfile", "--configfiles": "--configfile"}
_TAKES_A_FILE = re.compile(r"--(\S+-config|\S*(file|metadata))")


def for_snakemake(arguments: Sequence[str]) -> list[str]:
    """Snakemake keeps only the last of several --config or --configfile flags, so they become
    one. A study file may stand alone."""
    gathered: dict[str, list[str]] = {"--configfile": [], "--config": []}
    rest: list[str] = []
    flag = previous = ""
    for argument in arguments:
        head, _, attached = argument.partition("=")
        if head.startswith("--") and (key := head[2:].replace("-", "_")) in SETTINGS:
            raise InputError(f"{head} is a run setting; write --config {key}={attached or 'VALUE'}")
        if argument.startswith("-"):
            flag = _GATHERED.get(head, "")
            if not flag:
                rest.append(argument)
            elif attached:
                gathered[flag].append(attached)
        elif flag == "--configfile" or (flag and re.match(r"[^/=]*=", argument)):
            gathered[flag].append(argument)
        elif argument.lower().endswith((".yaml", ".yml")) and not _TAKES_A_FILE.fullmatch(previous):
            gathered["--config"].append(f"study={argument}")
        elif flag:
            raise InputError(
                f"--config {argument}: write each setting as key=value, with no spaces around "
                "the =, and put targets before --config"
            )
        else:
            rest.append(argument)
        previous = argument
    for setting in gathered["--config"]:
        if (key := setting.partition("=")[0]) not in SETTINGS:
            raise InputError(
                f"--config {setting}: that is no run setting (the keys of an experiment go in its "
                f"study file); {suggest(key, SETTINGS)}"
            )
    settings = [*_settings_in(gathered["--configfile"]), *gathered["--config"]]
    gathered["--config"] = list(map(_as_typed, settings))
    flags = [word for flag, values in gathered.items() if values for word in (flag, *values)]
    end = rest.index("--") if "--" in rest else len(rest)
    return [*rest[:end], *flags, *rest[end:]]


def forces_blocks(arguments: Sequence[str]) -> bool:
    def given(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in arguments)

    return given(r"--forceall|-[nkpq]*F.*") or (
        given(r"--force(run.*)?|-[nkpq]*[fR].*") and given(r".*(simulate|results/blocks/.*)")
    )


def _settings_in(files: Sequence[str]) -> Iterator[str]:
    """As they are spelt there. A missing file or a wrong key is refused later."""
    for path in filter(Path.is_file, map(Path, files)):
        from tfm.study.spec.yamlfile import read_yaml

        for key, value in read_yaml(path).items():
            text = ",".join(map(str, value)) if isinstance(value, list) else value
            if key in SETTINGS and isinstance(text, str | None):
                yield f"{key}={text or ''}"


def _as_typed(setting: str) -> str:
    """Snakemake reads the name 4.10 as the number 4.1, and `a #1` as `a`, but not within a list."""
    import yaml

    key, _, text = setting.partition("=")
    if key not in _NAMES or not text or text[0] in "[{'\"":
        return setting
    misread = text in ("True", "False") or text.endswith(("'", '"'))
    with suppress(yaml.YAMLError):
        misread |= yaml.load(text, yaml.BaseLoader) != text
    with suppress(ValueError):
        misread |= isinstance(float(text), float)
    return f"{key}={json.dumps([text], ensure_ascii=False)}" if misread else setting
