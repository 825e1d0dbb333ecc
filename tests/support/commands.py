"""Running the installed `forman-logic` program as a user does."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"


def environment(**changes):
    """Ours, with this interpreter's `python` and `forman-logic` first on the PATH."""
    folders = [sysconfig.get_path("scripts"), os.path.dirname(sys.executable), os.environ["PATH"]]
    return {**os.environ, "PATH": os.pathsep.join(folders), **changes}


def forman_logic(*words, env=None, **options):
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120}
    if "input" not in options:
        defaults["stdin"] = subprocess.DEVNULL
    return subprocess.run(
        ["forman-logic", *map(str, words)],
        env=environment(**(env or {})),
        encoding="utf-8",
        errors="surrogateescape",
        **defaults | options,
    )
