"""From a span of preprocessed text back to what the user wrote."""

from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import NamedTuple

from .alignment import Aligner, Stretch
from .preprocessed import Preprocessed
from .replay import Mark, Marked
from .sources import Sources
from .spacing import Spacer
from .tokens import readable, tokens_outside_directives


class Origin(NamedTuple):
    """Lines and columns count from 1, columns in characters."""

    file: str
    line: int
    column: int
    text: str


class _Piece:
    """The tokens of some lines of output, with where they were written if `aligner` is given."""

    def __init__(
        self, source: Preprocessed, start: int, end: int, spacer: Spacer, aligner: Aligner | None
    ) -> None:
        tokens = tokens_outside_directives(source.text[start:end], start)
        self._source, self._spacer = source, spacer
        self._texts, self._starts = tokens.texts, tokens.starts
        self._stretches: list[Stretch | None] = [None] * len(self._texts)
        self._replayed = self._texts
        if aligner:
            self._stretches, self._replayed = aligner.align(tokens)
        self._stretches.append(None)  # for a span behind the last token

    def origin(self, start: int, end: int) -> Origin:
        first = bisect_left(self._starts, start)
        last = bisect_left(self._starts, end) - 1
        left = self._stretches[first]
        if left is None:
            offset = self._starts[first] if first <= last else start
            column = offset - self._source.text.rfind("\n", 0, offset)
            return Origin(*self._source.position(offset), column, self._expanded(first, last))
        file, begin, _, opening, _ = left
        right = self._stretches[last] if first <= last else None
        if right and opening == first and right[4] == last and _are_in_order(left, right):
            text = file.text(begin, right[2])
        elif first <= last and (span := self._written(first, last)):
            begin, text = span[0], file.text(*span)
        else:
            text = self._expanded(first, last)
            # It is placed at the innermost call that holds it all.
            if type(self._replayed[first]) is not str:
                right = right if first <= last else left
                if (
                    right
                    and begin <= right[1]
                    and (shared := self._shared(first, max(first, last)))
                ):
                    begin = shared[-1][0][2]
        line, column = file.place(begin)
        return tuple.__new__(Origin, (file.name, line, column, text))

    def _written(self, first: int, last: int) -> tuple[int, int] | None:
        """The outermost written text that expands to these tokens, or to them in parentheses."""
        best, best_depth = None, 0
        texts, stretches, replayed = self._texts, self._stretches, self._replayed
        left, right = stretches[first], stretches[last]
        while (left and left[0]) is (right and right[0]):
            if left and right and left[1] <= right[1]:
                if left[3] == first and right[4] == last:
                    return left[1], right[2]
                if type(replayed[first]) is not str:
                    for depth, (opening, closing) in enumerate(self._shared(first, last)):
                        if opening[4] and closing[5] and (best is None or depth < best_depth):
                            best, best_depth = (opening[2], closing[3]), depth
            before = texts[first - 1] if first else ""
            if before == "(" and last + 1 < len(texts) and texts[last + 1] == ")":
                first, last = first - 1, last + 1
                left, right = stretches[first], stretches[last]
                # Parentheses that the user wrote are no part of the node.
                if (left and left[0].code[left[1]] == "(") or (
                    right and right[0].code[right[1]] == ")"
                ):
                    break
            elif before == "__extension__":
                first -= 1
                left = stretches[first]
            else:
                break
        return best

    def _shared(self, first: int, last: int) -> list[tuple[Mark, Mark]]:
        """The marks of two tokens for each macro argument that holds all between them."""
        shared = []
        one, other = self._replayed[first], self._replayed[last]
        if isinstance(one, Marked) and isinstance(other, Marked):
            for left, right in zip(one.marks, other.marks, strict=False):
                if left[0] != right[0] or left[2] > right[2] or right[1] - left[1] != last - first:
                    break
                shared.append((left, right))
        return shared

    def _expanded(self, first: int, last: int) -> str:
        return readable(self._spacer.tidy(self._texts[first : last + 1]))


def _are_in_order(left: Stretch, right: Stretch) -> bool:
    return left[0] is right[0] and left[1] <= right[1]


class Origins:
    """Aligns each file-scope declaration with its source when a span in it is first asked for."""

    def __init__(self, source: Preprocessed, files: Sources) -> None:
        self._source = source
        self._files = files
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._aligned: dict[int, _Piece] = {}
        self._spacer = Spacer()

    @cached_property
    def _aligner(self) -> Aligner:
        return Aligner(self._source, self._files)

    def add_piece(self, start: int, end: int) -> None:
        """Note a declaration. Those that share a line of source are aligned together."""
        position = self._source.position
        if self._ends and position(self._ends[-1] - 1) == position(start):
            self._ends[-1] = end
        else:
            self._starts.append(start)
            self._ends.append(end)

    def origin(self, start: int, end: int) -> Origin:
        index = bisect_right(self._starts, end - 1 if end > start else start) - 1
        if index < 0 or end > self._ends[index]:
            return _Piece(self._source, start, end, self._spacer, None).origin(start, end)
        piece = self._aligned.get(index)
        if piece is None:
            span = self._starts[index], self._ends[index]
            piece = self._aligned[index] = _Piece(self._source, *span, self._spacer, self._aligner)
        return piece.origin(start, end)
