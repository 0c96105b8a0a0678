"""The public interface is documented in full. pytest itself runs the examples."""

import inspect
import re

import pytest

import tfm
from tfm.model import bounds

INTERNAL = ("correlations", "respond", "sample", "stationary_states")  # as in docs/reference.py


def public():
    for module in (tfm, bounds):
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value):
                yield pytest.param(value, id=name)
            if inspect.isclass(value):
                for member, function in vars(value).items():
                    if inspect.isfunction(function) and member[0] != "_" and member not in INTERNAL:
                        yield pytest.param(function, id=f"{name}.{member}")


@pytest.mark.parametrize("value", list(public()))
def test_a_docstring_has_its_parameters_its_result_and_an_example(value):
    text = inspect.getdoc(value)
    _, *parts = re.split(r"^(\w+)\n-+\n", text, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert ">>>" in sections["Examples"]
    if inspect.isfunction(value):
        assert sections["Returns"]
        entries = re.findall(r"^\**(\w[\w, ]*)", sections.get("Parameters", ""), re.MULTILINE)
        described = set(re.findall(r"\w+", " ".join(entries)))
        assert described == set(inspect.signature(value).parameters) - {"self"}
