"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import borga

PACKAGE = Path(borga.__file__).parent
MAY_IMPORT = {
    "io": set(),
    "feeding": {"io"},
    "transforms": {"feeding", "io"},
    "methods": {"transforms", "feeding", "io"},
    "plot": {"methods", "transforms", "feeding", "io"},
    "synthetic": {"methods", "transforms", "feeding", "io"},
    "report": {"methods", "transforms", "feeding", "io", "plot"},
    "flow": {"report", "methods", "transforms", "feeding", "io", "plot"},
    "autoflow": {"report", "flow", "methods", "transforms", "feeding", "io", "plot"},
    "cli": {"autoflow", "flow", "methods", "transforms", "feeding", "io", "plot", "synthetic"},
}


def imported_layers(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, _, rest = f"{prefix}{alias.name}".partition(".")
                if package == "borga":
                    yield rest.partition(".")[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    for file in (PACKAGE / layer).rglob("*.py"):
        used = MAY_IMPORT.keys() & set(imported_layers(file))
        assert used <= MAY_IMPORT[layer] | {layer}, file.name


def test_the_private_helpers_import_no_layer():
    for file in PACKAGE.glob("_[a-z]*.py"):
        assert not MAY_IMPORT.keys() & set(imported_layers(file)), file.name
