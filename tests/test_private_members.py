"""No code outside `model/` reads a private member of a network, problem, spine, result or plan."""

import ast
from pathlib import Path

import pytest

import spinefast as sf

SOURCE = Path(sf.__file__).parent
OF_NAMED_TUPLES = {"_asdict", "_field_defaults", "_fields", "_make", "_replace"}


def private_members(tree):
    """Return the private methods, fields and attributes that the classes of a module define."""
    names = set()
    for owner in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        for node in owner.body:
            if isinstance(node, ast.FunctionDef):
                names.add(node.name)
            elif isinstance(node, ast.AnnAssign | ast.Assign):
                names.update(name.id for name in ast.walk(node) if isinstance(name, ast.Name))
        for node in ast.walk(owner):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
                names.add(node.attr)
    return {name for name in names if name.startswith("_") and not name.endswith("__")} - OF_NAMED_TUPLES


def reads(tree, names):
    """Give the line and the text of each use of such a name, except by a class on itself."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            owner, name = node.value, node.attr
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr", "setattr"):
            owner, name = node.args[0], getattr(node.args[1], "value", None)
        else:
            continue
        if name in names and ast.unparse(owner) not in ("self", "cls", "super()"):
            yield node.lineno, ast.unparse(node)


def test_the_model_keeps_its_private_members():
    """The rest of the package reads layouts, whose names are plain."""
    trees = {path.relative_to(SOURCE): ast.parse(path.read_bytes()) for path in SOURCE.rglob("*.py")}
    inside = {path for path in trees if path.parts[0] == "model"}
    names = set().union(*(private_members(trees[path]) for path in inside))
    assert {"_layout", "_repr_html_"} <= names
    outside = sorted(trees.keys() - inside)
    assert [(str(path), *read) for path in outside for read in reads(trees[path], names)] == []


@pytest.mark.parametrize(
    ("code", "found"),
    [
        ("result._hidden()", 1),
        ("Result._hidden", 1),
        ("self.plan._kept", 1),
        ("getattr(plan, '_field')", 1),
        ("self._kept, super()._hidden(), row._replace(), plan.shown", 0),
    ],
)
def test_the_scan_finds_each_kind_of_read(code, found):
    model = "class A:\n  _field: int\n  def _hidden(self): self._kept = self.shown = self._replace()"
    assert len(list(reads(ast.parse(code), private_members(ast.parse(model))))) == found
