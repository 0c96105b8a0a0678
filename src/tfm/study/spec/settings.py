"""The run settings: the defaults, then config/config.yaml, then ``--config``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from tfm import bundle
from tfm.errors import InputError, suggest
from tfm.study.spec.fields import Count, FileName, Section, Whole
from tfm.study.spec.yamlfile import read_yaml, validate

CONFIG = Path("config/config.yaml")


class RunSettings(Section):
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
    def _split(cls, value: Any) -> Any:
        if value is None or isinstance(value, list | dict):
            return value or None
        if type(value) in (int, float):
            return value
        return [name.strip() for name in str(value).split(",") if name.strip()] or None

    @field_validator("folder")
    @classmethod
    def _free(cls, name: str | None) -> str | None:
        if name and (
            name.casefold() in ("blocks", "manifest", "report") or Path(name).suffix[1:].isalpha()
        ):
            raise ValueError("could be one of a run's own files; choose a name without a suffix")
        return name


def read_settings(overrides: Mapping[str, Any], from_file: bool = True) -> RunSettings:
    stored = read_yaml(CONFIG) if from_file and CONFIG.exists() else {}
    validate(RunSettings, stored, CONFIG)
    # `tfm run` puts a text in a list, where Snakemake would read it as something else.
    given = {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in overrides.items()}
    return validate(RunSettings, {**stored, **given}, "--config")


def find_study(study: str) -> Path:
    """A path, or a name: the copy in config/ goes before the bundled study."""
    bundled = bundle.studies()
    candidates = [Path(study).expanduser(), CONFIG.parent / f"{study}.yaml", bundled.get(study)]
    for path in candidates:
        if path and path.is_file():
            return path
    raise InputError(
        f"study = {study}: no such file in {Path.cwd()}, and no such bundled study; "
        + suggest(study, bundled)
    )
