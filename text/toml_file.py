"""A TOML file whose mistakes are told with their line."""

import re
import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from .decoding import read_typed_file
from .errors import FormanError, Place

_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_TYPOGRAPHIC_QUOTES = "\u201c\u201d\u201e\u2018\u2019"


class TomlFile:
    def __init__(self, path: str) -> None:
        self.path = path
        text = read_typed_file(path)
        self._lines = text.split("\n")
        try:
            self.data: dict[str, Any] = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None
        except (RecursionError, ValueError):
            raise FormanError("a value is too long or nested too deeply", Place(path)) from None

    def error(self, message: str, key: str, value: str = "") -> FormanError:
        """An error at the line that sets a key, or at the line from there on that has `value`."""
        start = re.compile(rf"""\s*\[*\s*["']?{re.escape(key)}["']?\s*[=.\]]""")
        first = next((n for n, line in enumerate(self._lines) if start.match(line)), None)
        if first is None:
            return FormanError(message, Place(self.path))
        quoted = (f'"{value}"', f"'{value}'") if value else ()
        for number, line in enumerate(self._lines[first:], first + 1):
            if text := next((text for text in quoted if text in line), None):
                return FormanError(message, Place(self.path, number, line.index(text) + 1, line))
        line = self._lines[first]
        return FormanError(message, Place(self.path, first + 1, line.index(key) + 1, line))

    def refuse_keys_but(self, known: Collection[str]) -> None:
        for key in (key for key in self.data if key not in known):
            close = get_close_matches(key.lower(), known, n=1)
            hint = f"did you mean `{close[0]}`?" if close else f"the keys are {', '.join(known)}"
            raise self.error(f"unknown key `{key}`; {hint}", key)

    def _syntax_error(self, message: str) -> FormanError:
        found = _POSITION.search(message)
        cause = _POSITION.sub("", message)
        cause = f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}"
        if not found or not found[1]:
            last = max(len("\n".join(self._lines).rstrip().split("\n")), 1)
            return FormanError(f"{cause} at the end", Place(self.path, last))
        number, column = int(found[1]), int(found[2])
        line = self._lines[number - 1]
        if set(line) & set(_TYPOGRAPHIC_QUOTES):
            cause += '; write " in place of typographic quotes'
        elif (character := line[column - 1 : column]).isspace() and character not in " \t":
            cause += f"; write a plain space in place of U+{ord(character):04X}"
        return FormanError(cause, Place(self.path, number, column, line))
