"""Imports between folders go one way."""

import ast
import tomllib

import pytest
from support.commands import ROOT

# A folder may import from the layers before its own.
LAYERS = [
    {"text", "rules"},
    {"model", "logic"},
    {"frontend", "store", "translator"},
    {"instrument", "checker"},
    {"strategies"},
    {"api"},
    {"report"},
    {"cli"},
]
LAYER_OF = {folder: number for number, layer in enumerate(LAYERS) for folder in layer}
FOLDERS = sorted(path.parent.name for path in ROOT.glob("*/__init__.py"))


def imported_folders(path):
    package = ["forman_logic", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base += node.module.split(".") if node.module else []
            names = [[*base, alias.name] for alias in node.names]
        else:
            continue
        yield from (name[1] for name in names if name[0] == "forman_logic")


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_from_earlier_layers(folder):
    backwards = [
        (path.name, other)
        for path in (ROOT / folder).rglob("*.py")
        for other in imported_folders(path)
        if other != folder and LAYER_OF[other] >= LAYER_OF[folder]
    ]
    assert backwards == []


def test_the_check_sees_imports_inside_functions():
    assert {"api", "report"} <= set(imported_folders(ROOT / "cli" / "analyze.py"))


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    present = {
        ".".join(["forman_logic", *path.relative_to(ROOT).parts[:-1]])
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
    }
    assert set(listed) >= present
