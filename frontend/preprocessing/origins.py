"""From a span of preprocessed text back to what the user wrote."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from .preprocessed import Preprocessed
from .replay import ANY, CannotReplay, Mark, Piece, Replay
from .sources import SourceFile, Sources
from .spacing import tidy
from .tokens import TOKEN, canonical, readable

_TOKEN_OR_DIRECTIVE = re.compile(rf"\#.*|{TOKEN.pattern}", re.ASCII)
_STARTS_TRIED = 24


class Origin(NamedTuple):
    """Lines and columns count from 1, columns in characters."""

    file: str
    line: int
    column: int
    text: str


class _Alignment:
    """The tokens of some lines of output, each with its file and marks if they are known."""

    def __init__(self, source: Preprocessed, start: int, end: int) -> None:
        self.source = source
        found = [
            each
            for each in _TOKEN_OR_DIRECTIVE.finditer(source.text, start, end)
            if each[0][0] != "#"
        ]
        self.texts = [canonical(each[0]) for each in found]
        self.starts = [each.start() for each in found]
        self.marks: list[tuple[Mark, ...]] = [()] * len(found)
        self.files: list[SourceFile | None] = [None] * len(found)
        self._offset = start
        self._replay = Replay(lambda name: source.definition(name, self._offset))

    def align(self, files: Sources) -> None:
        index = 0
        while index < len(self.texts):
            name, line = self.source.position(self.starts[index])
            line_end = index + 1
            while line_end < len(self.texts) and self._is_on(line_end, name, line):
                line_end += 1
            file = files[name]
            index = self._align_line(file, line, index, line_end) if file else line_end

    def _is_on(self, index: int, name: str, line: int) -> bool:
        return self.source.position(self.starts[index]) == (name, line)

    def _align_line(self, file: SourceFile, line: int, index: int, line_end: int) -> int:
        """Align from a line's first token for as long as the file agrees; return where it ends."""
        start, end = file.line_span(line)
        on_line = takewhile(lambda token: token[1] < end, file.tokens(start))
        best: list[tuple[Mark, ...]] = []
        # The line may begin with the rest of a macro call from the line before.
        for _, (_, offset, _) in zip(range(_STARTS_TRIED), on_line, strict=False):
            best = max(best, self._follow(file, offset, index), key=len)
            if index + len(best) >= line_end:
                break
        reached = index + len(best)
        self.marks[index:reached] = best
        self.files[index:reached] = [file] * len(best)
        if reached == index:
            return line_end
        return reached if reached >= line_end else self._place_rest(file, end, reached, line_end)

    def _place_rest(self, file: SourceFile, end: int, first: int, line_end: int) -> int:
        """Place what could not be replayed at the first written token that was left over."""
        leftover = next(file.tokens(self.marks[first - 1][0].end), None)
        if leftover and leftover[1] < end:
            mark = Mark(0, 0, leftover[1], leftover[2], first=False, last=False)
            for index in range(first, line_end):
                self.marks[index], self.files[index] = (mark,), file
        return line_end

    def _follow(self, file: SourceFile, offset: int, index: int) -> list[tuple[Mark, ...]]:
        marks: list[tuple[Mark, ...]] = []
        texts = self.texts
        self._offset = self.starts[index]
        try:
            for pieces in self._replay.expansions(_written(file, offset)):
                actual = texts[index : index + len(pieces)]
                for piece, text in zip(pieces, actual, strict=False):
                    if piece.text != text and piece.text != ANY:
                        return marks
                marks += [piece.marks for piece in pieces[: len(actual)]]
                index += len(actual)
                if index == len(texts):
                    break
        except CannotReplay:
            pass
        return marks

    def written(self, first: int, last: int) -> tuple[int, int] | None:
        """The outermost written text that expands to these tokens, or to them in parentheses."""
        best: tuple[int, int, int] | None = None
        texts = self.texts
        while self.files[first] is self.files[last]:
            for depth, (left, right) in enumerate(self._shared(first, last)):
                if left.first and right.last and (best is None or depth < best[0]):
                    best = depth, left.start, right.end
            if first == 0 or (best and best[0] == 0):
                break
            if texts[first - 1] == "__extension__":
                first -= 1
            elif texts[first - 1] == "(" and texts[last + 1 : last + 2] == [")"]:
                first, last = first - 1, last + 1
                # Parentheses that the user wrote are no part of the node.
                if self._is_own(first) or self._is_own(last):
                    break
            else:
                break
        return best and best[1:]

    def _is_own(self, index: int) -> bool:
        file = self.files[index]
        return file is not None and file.code[self.marks[index][0].start] == self.texts[index]

    def _shared(self, first: int, last: int) -> Iterator[tuple[Mark, Mark]]:
        """The marks of two tokens for each stretch of written text that holds all between them."""
        for left, right in zip(self.marks[first], self.marks[last], strict=False):
            if left.context != right.context or left.start > right.start:
                return
            if left.context and right.position - left.position != last - first:
                return
            yield left, right

    def origin(self, start: int, end: int) -> Origin:
        first, last = bisect_left(self.starts, start), bisect_left(self.starts, end) - 1
        file = self.files[first] if first < len(self.files) else None
        if file is None:
            offset = self.starts[first] if first <= last else start
            column = offset - self.source.text.rfind("\n", 0, offset)
            return Origin(*self.source.position(offset), column, self._expanded(first, last))
        if first <= last and self.files[last] is file:
            left, right = self.marks[first][0], self.marks[last][0]
            if left.first and right.last and left.start <= right.start:
                return Origin(file.name, *file.place(left.start), file.text(left.start, right.end))
        if first <= last and (span := self.written(first, last)):
            return Origin(file.name, *file.place(span[0]), file.text(*span))
        calls = [left for left, _ in self._shared(first, max(first, last))] or self.marks[first][:1]
        return Origin(file.name, *file.place(calls[-1].start), self._expanded(first, last))

    def _expanded(self, first: int, last: int) -> str:
        return readable(tidy(self.texts[first : last + 1]))


def _written(file: SourceFile, offset: int) -> Iterator[Piece]:
    """The file's tokens up to its next directive."""
    for text, start, end in file.tokens(offset):
        if text in ("#", "%:"):
            return
        yield Piece(text, start, end)


class Origins:
    """Aligns each file-scope declaration with its source when a span in it is first asked for."""

    def __init__(self, source: Preprocessed, files: Sources) -> None:
        self._source = source
        self._files = files
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._aligned: dict[int, _Alignment] = {}

    def add_piece(self, start: int, end: int) -> None:
        """Note a declaration. Those that share a line of source are aligned together."""
        position = self._source.position
        if self._ends and position(self._ends[-1] - 1) == position(start):
            self._ends[-1] = end
        else:
            self._starts.append(start)
            self._ends.append(end)

    def origin(self, start: int, end: int) -> Origin:
        index = bisect_right(self._starts, max(start, end - 1)) - 1
        if index < 0 or end > self._ends[index]:
            return _Alignment(self._source, start, end).origin(start, end)
        if index not in self._aligned:
            self._aligned[index] = _Alignment(self._source, self._starts[index], self._ends[index])
            self._aligned[index].align(self._files)
        return self._aligned[index].origin(start, end)
