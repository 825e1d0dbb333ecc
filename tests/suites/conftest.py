import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from support.commands import forman_logic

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
        (self.folder / name).write_text(head + text)

    def build(self, name, text, *flags, rules=()):
        self.write(f"{name}.c", text)
        options = [word for each in rules for word in ("-r", each)]
        done = self.tool("cc", *options, "--", "gcc", "-w", f"{name}.c", "-o", name, *flags)
        assert done.returncode == 0, done.stderr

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


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def shared_project(tmp_path_factory):
    """`test N` overflows a block if N is 4, and then leaks it if there is a second argument."""
    project = Project(tmp_path_factory.mktemp("a suite"))
    project.build(
        "test",
        """int main(int count, char **words) {
            char *block = malloc(4);
            block[atoi(words[1])] = 1; /* BUG */
            puts(words[1]);
            if (count < 3)
                free(block);
        }""",
    )
    return project
