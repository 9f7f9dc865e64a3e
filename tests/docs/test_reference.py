"""All that docs/python.md calls public is there, and has a docstring with its parameters and an example."""

import inspect
import re

import pytest

import underkeel
from tests.docs.manual import documented_functions, public_names


def test_the_reference_lists_all_that_the_package_offers():
    listed = {name for module, name, _ in public_names() if module == "underkeel"}
    methods = {name for name, _ in inspect.getmembers(underkeel.OpenProject, inspect.isfunction) if name[0] != "_"}
    assert listed == {*underkeel.__all__, "open", *(f"OpenProject.{name}" for name in methods)}


@pytest.mark.parametrize(("name", "function"), documented_functions().items())
def test_each_parameter_is_described(name, function):
    text = inspect.getdoc(function)
    assert "Parameters\n---" in text and ">>> " in text
    described = text.partition("Examples\n---")[0]
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert [each for each in parameters if not re.search(rf"\b{each}\b", described)] == []
