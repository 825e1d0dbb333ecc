"""Test suites, and what it takes to pass a test."""

from __future__ import annotations

import signal
from dataclasses import dataclass

from .toml_tables import Table

_KEYS = ("name", "args", "stdin", "stdin_file", "stdout", "stdout_file", "exit_code")


@dataclass(frozen=True)
class Test:
    """What is None is not checked."""

    name: str
    arguments: tuple[str, ...] = ()
    stdin: bytes = b""
    stdout: bytes | None = None
    exit_code: int | None = None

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


def read_suite(file: str) -> list[Test]:
    suite = Table.read(file)
    suite.allow(["test"])
    tests: dict[str, Test] = {}
    for number, table in enumerate(suite.tables("test"), 1):
        test = read_test(table, f"test {number}")
        if tests.setdefault(test.name, test) is not test:
            raise table.error(f"an earlier test is named `{test.name}` too", "name")
    if not tests:
        raise suite.error("there is no [[test]] here")
    return list(tests.values())


def read_test(table: Table, default_name: str) -> Test:
    table.allow(_KEYS)
    words = table.get("args", list) or []
    if any(type(word) not in (str, int) or "\0" in str(word) for word in words):
        raise table.error("each item of `args` must be a string without a zero byte", "args")
    exit_code = table.get("exit_code", int)
    if exit_code is not None and not 0 <= exit_code <= 255:
        raise table.error("an exit code is between 0 and 255", "exit_code")
    return Test(
        table.get("name", str) or default_name,
        tuple(map(str, words)),
        _content(table, "stdin") or b"",
        _content(table, "stdout"),
        exit_code,
    )


def _content(table: Table, key: str) -> bytes | None:
    text, file = table.get(key, str), table.get(f"{key}_file", str)
    if file is None:
        return None if text is None else text.encode()
    if text is not None:
        raise table.error(f"give `{key}` or `{key}_file`, not both", f"{key}_file")
    return table.bytes_of(file, f"{key}_file")
