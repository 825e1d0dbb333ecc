"""A small C project in a folder, checked through the command line."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .commands import forman_logic

HEADERS = "".join(
    f"#include <{name}.h>\n"
    for name in [
        "stdio",
        "stdlib",
        "string",
        "unistd",
        "signal",
        "spawn",
        "fcntl",
        "pthread",
        "sys/wait",
        "sys/syscall",
    ]
)


@dataclass
class Project:
    """A folder in which programs are written, built through `cc`, and run."""

    folder: Path

    def write(self, name, text):
        """C gets the usual headers, on a line of their own file."""
        (self.folder / "all.h").write_text(f"#define _GNU_SOURCE\n{HEADERS}")
        head = '#include "all.h"\n' if name.endswith(".c") else ""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(head.replace("all.h", "../" * name.count("/") + "all.h") + text)

    def build(self, name, text, *flags, rules=()):
        self.write(f"{name}.c", text)
        options = [word for each in rules for word in ("-r", each)]
        done = self.tool("cc", *options, "--", "gcc", "-w", f"{name}.c", "-o", name, *flags)
        assert done.returncode == 0, done.stderr

    def shell(self, script):
        """Runs a command without forman-logic, and gives its output."""
        done = subprocess.run(["sh", "-c", script], cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def tool(self, *words, **options):
        return forman_logic(*words, cwd=self.folder, **options)

    def report(self, *words, status):
        command, *rest = words
        done = self.tool(command, "--format", "json", "-o", "report.json", *rest)
        assert done.returncode == status, done.stderr + self.read("report.json")
        return json.loads(self.read("report.json"))

    def run(self, script, *options, status):
        return self.report("run", *options, "--", "sh", "-c", script, status=status)

    def read(self, name):
        path = self.folder / name
        return path.read_text() if path.exists() else ""

    def marked(self, name, mark="BUG"):
        lines = enumerate(self.read(name).splitlines(), 1)
        return [number for number, line in lines if f"/* {mark} */" in line]
