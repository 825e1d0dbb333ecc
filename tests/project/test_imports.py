"""The layers of pyproject.toml hold, and every package reaches the wheel."""

import tomllib

from importlinter.cli import lint_imports
from support.commands import ROOT


def test_imports_go_one_way():
    assert lint_imports(str(ROOT / "pyproject.toml"), no_cache=True) == 0


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    present = {
        ".".join(["forman_logic", *path.relative_to(ROOT).parts[:-1]])
        for package in ROOT.glob("*/__init__.py")
        for path in package.parent.rglob("*.py")
    }
    assert set(listed) >= present
