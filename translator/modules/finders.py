"""Finding rule files: on disk and in the library, or in the bundle of a program or trace."""

import json
import os
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Protocol

from ...text.decoding import read_typed_file
from ...text.errors import FormanError, Place
from ..syntax.source import Source

LIBRARY = Path(__file__).resolve().parents[2] / "rules"
#: The rules for particular APIs. They are not part of the folder above them.
PACKS = "std/api"
_SUFFIXES = (".forman", ".dl")
_BUNDLE_FORMAT = 1


class Finder(Protocol):
    def find(self, name: str, importer: Source | None, place: Place | None) -> list[Source]:
        """The files that a name stands for. One file is always the same Source."""

    def bundle(self) -> str: ...


class DiskFinder:
    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._sources: dict[str, Source] = {}
        self._found: list[tuple[Source | None, str, list[Source]]] = []

    def find(self, name: str, importer: Source | None, place: Place | None) -> list[Source]:
        folder = os.path.dirname(importer.file) if importer else ""
        bases = [str(LIBRARY), folder] if importer and importer.library else [folder, str(LIBRARY)]
        for base in bases if name else ():
            if paths := _files_at(os.path.join(base, name), place):
                sources = [self._source(path, place) for path in paths]
                self._found.append((importer, name, sources))
                return sources
        close = get_close_matches(name, library_names(), n=1)
        hint = f"; did you mean `{close[0]}`?" if close else ""
        raise FormanError(f"no rule file, folder or library module is named `{name}`{hint}", place)

    def bundle(self) -> str:
        if not self._found:
            return ""
        index = {source: number for number, source in enumerate(self._sources.values())}
        files = [
            [s.library + Path(s.file).suffix if s.library else s.file, s.text, s.library]
            for s in index
        ]
        names = [
            [index[importer] if importer else None, name, [index[source] for source in sources]]
            for importer, name, sources in self._found
        ]
        return json.dumps({"format": _BUNDLE_FORMAT, "files": files, "names": names})

    def finds_the_same(self, bundle: str, files: Sequence[str]) -> bool:
        """Whether each name in the bundle of earlier rules stands for the same files as then."""
        again = self.again()
        try:
            for importer, name, _ in json.loads(bundle)["names"] if bundle else ():
                sources = list(again._sources.values())
                again.find(name, None if importer is None else sources[importer], None)
        except (FormanError, IndexError):
            return False
        paths = {source.file for source in again._sources.values()}
        return again.bundle() == bundle and paths == set(files)

    def again(self) -> "DiskFinder":
        """A new finder that reads no file twice, since one may be a pipe."""
        finder = DiskFinder()
        finder._texts = self._texts
        return finder

    def _source(self, path: str, place: Place | None) -> Source:
        real = os.path.realpath(path)
        if real not in self._sources:
            try:
                if real not in self._texts:
                    self._texts[real] = read_typed_file(Path(path))
            except FormanError as error:
                raise FormanError(error.message, error.place or place) from None
            shipped = Path(real).is_relative_to(LIBRARY)
            library = Path(real).relative_to(LIBRARY).with_suffix("").as_posix() if shipped else ""
            self._sources[real] = Source(os.path.normpath(path), self._texts[real], library)
        return self._sources[real]


class BundleFinder:
    def __init__(self, text: str) -> None:
        self._text = text
        try:
            content = json.loads(text)
            if content["format"] != _BUNDLE_FORMAT:
                raise FormanError(
                    "the stored rules are from a newer forman-logic: name rules with -r"
                )
            sources = [Source(*map(str, fields)) for fields in content["files"]]
            self._found = {
                (None if importer is None else sources[importer], str(name)): [
                    sources[n] for n in found
                ]
                for importer, name, found in content["names"]
            }
        except (ValueError, TypeError, LookupError):
            raise FormanError("the stored rules are damaged: name rules with -r") from None
        self.roots = [name for importer, name in self._found if importer is None]

    def find(self, name: str, importer: Source | None, place: Place | None) -> list[Source]:
        if (importer, name) not in self._found:
            raise FormanError(f"the stored rules lack `{name}`: name rules with -r", place)
        return self._found[importer, name]

    def bundle(self) -> str:
        return self._text


def _files_at(path: str, place: Place | None) -> list[str]:
    if os.path.exists(path) and not os.path.isdir(path):
        return [path]
    for suffix in _SUFFIXES:
        if os.path.isfile(path + suffix):
            return [path + suffix]
    if not os.path.isdir(path):
        return []
    files = []
    for folder, folders, names in os.walk(path):
        visible = (name for name in folders if not name.startswith("."))
        folders[:] = sorted(name for name in visible if Path(folder, name) != LIBRARY / PACKS)
        rule_files = (n for n in sorted(names) if n.lower().endswith(_SUFFIXES) and n[0] != ".")
        files += [os.path.join(folder, name) for name in rule_files]
    if not files:
        raise FormanError(f"the folder `{path}` holds no .forman or .dl file", place)
    return files


def library_names() -> list[str]:
    files = [path for suffix in _SUFFIXES for path in LIBRARY.rglob(f"*{suffix}")]
    modules = {module for path in files for module in (path.with_suffix(""), path.parent)}
    return sorted(module.relative_to(LIBRARY).as_posix() for module in modules - {LIBRARY})
