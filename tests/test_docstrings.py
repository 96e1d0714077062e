"""`help()` on a public name lists every argument."""

import inspect
import re

import pytest

import spinefast as sf
from returned import is_only_returned
from spinefast.model.shown import Shown


def public_callables():
    for value in [*(getattr(sf, name) for name in sf.__all__), Shown]:
        if not callable(value) or (isinstance(value, type) and issubclass(value, Exception)):
            continue
        if not is_only_returned(value):
            yield value
        if isinstance(value, type):
            members = (getattr(value, name) for name in vars(value) if not name.startswith("_"))
            yield from (member for member in members if callable(member))


def listed_arguments(docstring):
    """Return the names under "Args:", in order. One entry may have several, as in "gap, seed: ..."."""
    section = re.search(r"^Args:\n((?: .*\n?)+)", docstring, re.M)
    entries = re.findall(r"^    (\w[\w, ]*): \S", section[1], re.M) if section else []
    return [name for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("function", [*public_callables()], ids=lambda function: function.__qualname__)
def test_docstring_lists_every_argument(function):
    arguments = [name for name in inspect.signature(function).parameters if name != "self"]
    docstring = inspect.getdoc(function)
    assert docstring
    assert listed_arguments(docstring) == arguments
    if arguments and inspect.isroutine(function):
        assert "\nRaises:\n" in docstring
