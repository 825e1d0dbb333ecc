"""TOML tables that repeat or nest, with checked values and errors that name the line."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from ..text.decoding import read_typed_file
from ..text.errors import FormanError, Place
from ..text.toml_file import TomlFile

T = TypeVar("T")

_KINDS: dict[type, str] = {
    str: "a string",
    int: "a whole number",
    float: "a number",
    list: "a list",
}


@dataclass(frozen=True)
class Table:
    """`start` is the line of the table's header."""

    values: dict[str, Any]
    file: str
    lines: list[str]
    start: int = 0

    @classmethod
    def read(cls, file: str) -> Table:
        return cls(TomlFile(file).data, file, read_typed_file(file).split("\n"))

    def error(self, message: str, key: str = "") -> FormanError:
        line = (key and self._find(rf"(^|[\s{{,\[]){re.escape(key)}\s*[=\]]")) or self.start
        return FormanError(message, Place(self.file, line, 0, self.lines[line - 1] if line else ""))

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                close = get_close_matches(key.lower(), keys, n=1)
                hint = f"did you mean `{close[0]}`?" if close else f"there are {', '.join(keys)}"
                raise self.error(f"unknown key `{key}`; {hint}", key)

    def get(self, key: str, kind: type[T]) -> T | None:
        value = self.values.get(key)
        if value is None or type(value) is kind or (kind, type(value)) == (float, int):
            return value
        raise self.error(f"`{key}` must be {_KINDS[kind]}", key)

    def need(self, key: str, kind: type[T]) -> T:
        if (value := self.get(key, kind)) is None:
            raise self.error(f"`{key}` is missing")
        return value

    def positive(self, key: str, kind: type[T], default: T) -> T:
        value = self.get(key, kind)
        if value is not None and not 0 < self.values[key] < 1e9:
            raise self.error(f"`{key}` must be above 0 and below a billion", key)
        return default if value is None else value

    def listed(self, key: str, kind: type[T]) -> list[T]:
        values = self.get(key, list) or []
        if any(type(value) is not kind for value in values):
            raise self.error(f"each item of `{key}` must be {_KINDS[kind]}", key)
        return values

    def tables(self, key: str) -> Iterator[Table]:
        listed = self.values.get(key, [])
        if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            raise self.error(f"write each {key} as a [[{key}]] table", key)
        last = self
        for values in listed:
            start = last._find(rf"^\s*(\[\[\s*(\w+\.)?{key}\s*\]\]|\{{)")
            last = Table(values, self.file, self.lines, start or last.start)
            yield last

    def bytes_of(self, name: str, key: str) -> bytes:
        """The content of a file that `key` names, relative to this one."""
        try:
            return Path(self.file).parent.joinpath(name).read_bytes()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise self.error(f"cannot read {name}: {cause}", key) from None

    def _find(self, pattern: str) -> int:
        numbers = range(self.start + 1, len(self.lines) + 1)
        return next((n for n in numbers if re.search(pattern, self.lines[n - 1])), 0)
