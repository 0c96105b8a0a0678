"""The run settings, which say what to run and how often, and finding the study that they name.

They start from the defaults. config/config.yaml overrides those, and ``--config`` overrides both.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from tfm import bundle
from tfm.errors import InputError, suggest
from tfm.study.spec.fields import Count, FileName, Section, Whole
from tfm.study.spec.yamlfile import read_yaml, validate

CONFIG = Path("config/config.yaml")

_TAKEN_FOLDERS = ("blocks", "manifest", "report")  # what a run itself puts into results/


class RunSettings(Section):
    """The keys of config/config.yaml and of ``--config``. That file says what each means."""

    study: str = "paper"
    experiments: list[str] | float | None = None  # Snakemake reads the name 4.10 as a number
    replicates: Count = 100
    seed: Annotated[Whole, Field(ge=0)] = 0
    folder: FileName | None = None
    retry_failed: bool = False
    max_memory_mb: Count = 16_000
    max_jobs: Count = 20_000

    @field_validator("experiments", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        """Convert a text such as "a, b" to a list of names, and an empty value to None."""
        if value is None or isinstance(value, list | dict):
            return value or None
        if type(value) in (int, float):  # not isinstance, which would take True for a number
            return value
        names = [name.strip() for name in str(value).split(",")]
        return [name for name in names if name] or None

    @field_validator("folder")
    @classmethod
    def _refuse_taken_folder(cls, name: str | None) -> str | None:
        """Refuse a folder's name that one of a run's own files or folders could have."""
        if not name:
            return name
        has_file_suffix = Path(name).suffix[1:].isalpha()  # as in a.csv, but not in v1.2
        if has_file_suffix or name.casefold() in _TAKEN_FOLDERS:
            raise ValueError("could be one of a run's own files; choose a name without a suffix")
        return name


def read_settings(overrides: Mapping[str, Any], from_file: bool = True) -> RunSettings:
    """Combine the defaults, config/config.yaml and the overrides into checked run settings.

    Parameters
    ----------
    overrides : mapping
        What ``--config`` gave.
    from_file : bool
        Whether to read config/config.yaml, if the working folder has one.
    """
    stored = read_yaml(CONFIG) if from_file and CONFIG.exists() else {}
    validate(RunSettings, stored, CONFIG)  # alone first, so that a message names the right source
    given = dict(overrides)
    for key, value in overrides.items():
        # `tfm run` puts a text in a list, where Snakemake would read it as something else.
        if isinstance(value, list) and len(value) == 1:
            given[key] = value[0]
    return validate(RunSettings, {**stored, **given}, "--config")


def find_study(study: str) -> Path:
    """Find the study file that a path or a name stands for.

    It tries the text as a path, then as config/NAME.yaml, and then as the name of a bundled study.
    """
    bundled = bundle.studies()
    candidates = [Path(study).expanduser(), CONFIG.parent / f"{study}.yaml", bundled.get(study)]
    for path in candidates:
        if path and path.is_file():
            return path
    raise InputError(
        f"study = {study}: no such file in {Path.cwd()}, and no such bundled study; "
        + suggest(study, bundled)
    )
