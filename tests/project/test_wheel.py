"""The wheel holds all that the program needs, and runs far from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile

from support.commands import EXAMPLES, ROOT, environment


def test_the_wheel_is_whole(tmp_path):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    source, site = tmp_path / "source", tmp_path / "site"
    for package in settings["packages"][1:]:
        folder = package.split(".")[1]
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, source / folder, ignore=ignore, dirs_exist_ok=True)
    for name in ("__init__.py", "py.typed"):
        shutil.copy(ROOT / name, source)
    needed = {path.relative_to(source) for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)

    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"forman_logic"}
    assert {path for path in needed if not (site / "forman_logic" / path).exists()} == set()

    # -S keeps an editable install of the checkout out of reach.
    program = [sys.executable, "-S", "-c", "from forman_logic.cli.main import main; main()"]
    done = subprocess.run(
        [*program, "analyze", EXAMPLES / "history/clock.c", "-r", EXAMPLES / "history"],
        cwd=site,
        env=environment(PYTHONPATH=sysconfig.get_path("platlib")),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, "")
    assert "0 40 130 205 29 49" in done.stdout
