"""Every built-in generator, by name."""

from importlib import import_module

from tfm.model.generator import Generator

# Each module has a tuple GENERATORS. They are named and not imported, so that adding one
# changes the code digest of no other.
_MODULES = ("paper",)

GENERATORS: dict[str, Generator] = {
    generator.name: generator
    for module in _MODULES
    for generator in import_module(f"tfm.model.{module}").GENERATORS
}

DEFAULT_GENERATOR = "paper"
