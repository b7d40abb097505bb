"""The manual's Python reference is read from the source, so each public name must have its docstring there."""

import ast
from itertools import pairwise

import pytest

from gsecli import models
from tests.support import ROOT


def definitions(body):
    """Each name that a module or class defines, with its node and whether it has a docstring."""
    for node, following in pairwise([*body, None]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node, bool(ast.get_docstring(node))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            is_documented = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            yield ast.unparse(target), node, is_documented


def public_parts(model):
    """Whether each public name of a model has a docstring, and each field and method of its public classes."""
    public = getattr(models, model).__all__
    package = ast.parse((ROOT / "gsecli" / "models" / model / "__init__.py").read_text())
    for line in (node for node in ast.walk(package) if isinstance(node, ast.ImportFrom)):
        if names := {alias.name for alias in line.names} & set(public):
            module = ast.parse((ROOT / f"{line.module.replace('.', '/')}.py").read_text())
            for name, node, is_documented in definitions(module.body):
                if name in names:
                    yield name, is_documented
                    members = definitions(node.body) if isinstance(node, ast.ClassDef) else ()
                    yield from ((f"{name}.{part}", found) for part, _, found in members if not part.startswith("_"))


@pytest.mark.parametrize("model", models.__all__)
def test_every_public_name_field_and_method_has_a_docstring(model):
    parts = dict(public_parts(model))
    assert parts.keys() >= set(getattr(models, model).__all__)
    assert [name for name, is_documented in parts.items() if not is_documented] == []
