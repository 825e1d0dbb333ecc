"""Test suites, and what it takes to pass a test."""

from __future__ import annotations

import signal
from dataclasses import dataclass

from .toml_tables import Table

_KEYS = ("name", "command", "args", "stdin", "stdin_file", "stdout", "stdout_file", "exit_code")


@dataclass(frozen=True)
class Test:
    """What is None is not checked."""

    name: str
    arguments: tuple[str, ...] = ()
    stdin: bytes = b""
    stdout: bytes | None = None
    exit_code: int | None = None
    #: What runs in place of the program and its `arguments`.
    command: tuple[str, ...] = ()

    @property
    def expects_something(self) -> bool:
        return self.stdout is not None or self.exit_code is not None

    def wrong_byte(self, stdout: bytes) -> int | None:
        if self.stdout is None or stdout == self.stdout:
            return None
        pairs = enumerate(zip(stdout, self.stdout, strict=False))
        return next((at for at, (a, b) in pairs if a != b), min(len(stdout), len(self.stdout)))

    def failure(self, status: int, timed_out: bool, stdout: bytes) -> str | None:
        """Why a run fails this test. `status` is the exit code, or minus the signal."""
        if timed_out:
            return "timed out"
        if status < 0:
            return f"killed: {signal.strsignal(-status)}"
        if (offset := self.wrong_byte(stdout)) is not None:
            line = stdout.count(b"\n", 0, offset) + 1
            return f"wrong output on line {line}"
        if self.exit_code not in (None, status):
            return f"exit code {status}, not {self.exit_code}"
        return None


def read_suite(file: str, commands: bool = False) -> list[Test]:
    """A test may have a command only if `commands` says so."""
    suite = Table.read(file)
    suite.allow(["test"])
    tests: dict[str, Test] = {}
    for number, table in enumerate(suite.tables("test"), 1):
        test = read_test(table, f"test {number}", commands)
        if tests.setdefault(test.name, test) is not test:
            raise table.error(f"an earlier test is named `{test.name}` too", "name")
    if not tests:
        raise suite.error("there is no [[test]] here")
    return list(tests.values())


def read_test(table: Table, default_name: str, commands: bool = False) -> Test:
    table.allow(_KEYS)
    if "command" in table.values and not commands:
        message = "a `command` needs a project that is built already, not C sources"
        raise table.error(message, "command")
    command, stdout = _command(table), _content(table, "stdout")
    exit_code = table.get("exit_code", int)
    if exit_code is not None and not 0 <= exit_code <= 255:
        raise table.error("an exit code is between 0 and 255", "exit_code")
    return Test(
        table.get("name", str) or default_name,
        _words(table, "args"),
        _content(table, "stdin") or b"",
        stdout,
        0 if command and stdout is None and exit_code is None else exit_code,
        command,
    )


def _command(table: Table) -> tuple[str, ...]:
    """A string is for the shell, and a list has the words."""
    if (given := table.values.get("command")) is None:
        return ()
    if "args" in table.values:
        raise table.error("give `command` or `args`, not both", "command")
    if isinstance(given, str) and given.strip() and "\0" not in given:
        return "sh", "-c", given
    if not (isinstance(given, list) and given):
        raise table.error("`command` must be a line for the shell, or a list of words", "command")
    return _words(table, "command")


def _words(table: Table, key: str) -> tuple[str, ...]:
    words = table.get(key, list) or []
    if any(type(word) not in (str, int) or "\0" in str(word) for word in words):
        raise table.error(f"each item of `{key}` must be a string without a zero byte", key)
    return tuple(map(str, words))


def _content(table: Table, key: str) -> bytes | None:
    text, file = table.get(key, str), table.get(f"{key}_file", str)
    if file is None:
        return None if text is None else text.encode()
    if text is not None:
        raise table.error(f"give `{key}` or `{key}_file`, not both", f"{key}_file")
    return table.bytes_of(file, f"{key}_file")
