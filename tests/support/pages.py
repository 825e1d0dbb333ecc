"""Plays the examples of a Markdown page in a scratch folder.

A fence with `title="name"` is written to that file, or, if the name starts with `examples/`,
must be an excerpt of it. In a `console` fence, each `$ ` line is run and must print the lines
after it, where `...` stands for any text or, alone, for any lines. `needs="make cmake"` names the
programs that a fence takes; where one is missing, the rest of the page is reported as skipped.
"""

import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from .commands import ROOT, environment

_FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)


@dataclass
class Shell:
    """Carries the working folder and `$?` from one command to the next."""

    folder: Path
    status: int = 0

    def run(self, command):
        script = f'exec 2>&1\n(exit {self.status})\n{command}\nset -- $?\nprintf "\\0$PWD"\nexit $1'
        done = subprocess.run(
            ["bash", "-c", script],
            cwd=self.folder,
            env=environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            errors="replace",
            timeout=300,
        )
        output, _, folder = done.stdout.partition("\0")
        self.folder, self.status = Path(folder or self.folder), done.returncode
        return output


def play(page, folder):
    """Fail on the first example that is wrong; return the number of commands run."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    shell, commands = Shell(folder), 0
    for indent, language, info, indented in _FENCE.findall(page.read_text(encoding="utf-8")):
        settings = dict(re.findall(r'(\w+)="([^"]*)"', info))
        body = re.sub(f"(?m)^{indent}", "", indented)
        title = settings.get("title", "")
        if title.startswith("examples/"):
            text = (ROOT / title).read_text(encoding="utf-8")
            assert matches(f"...\n{body}...", text), f"{page.name}: not in {title}:\n{body}"
        elif title:
            (shell.folder / title).parent.mkdir(parents=True, exist_ok=True)
            (shell.folder / title).write_text(body, encoding="utf-8")
        elif language == "console":
            if missing := [x for x in settings.get("needs", "").split() if not shutil.which(x)]:
                pytest.skip(f"{page.name} needs {', '.join(missing)}")
            before, *steps = _COMMAND.split(body)
            assert not before.strip(), f"{page.name}: output without a command:\n{before}"
            for command, shown in zip(steps[::2], steps[1::2], strict=True):
                printed = shell.run(command)
                assert matches(shown, printed), (
                    f"{page.name}: $ {command}\n--- shown\n{shown}--- printed\n{printed}"
                )
                commands += 1
    return commands


def matches(shown, printed):
    pattern = "".join(
        r"(?:.*\n)*" if line.strip() == "..." else _line_pattern(line) for line in _lines(shown)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in _lines(printed))) is not None


def _line_pattern(line):
    return ".*".join(re.escape(part) for part in line.split("...")) + "\n"


def _lines(text):
    return [line.rstrip() for line in text.strip("\n").splitlines()]
