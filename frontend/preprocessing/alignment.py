"""Matching the tokens of the preprocessor's output with the text that they were written as."""

from bisect import bisect_left, bisect_right

from .macro_bodies import ANY, CannotReplay
from .preprocessed import Preprocessed
from .replay import DIRECTIVE_STARTS, Replay
from .sources import SourceFile, Sources
from .tokens import Tokens

_STARTS_TRIED = 24

#: `(file, start, end, first, last)`: the text `start:end`, a single token or a whole macro call,
#: became the tokens from index `first` to `last`. Those are -1 where it is only a nearby place.
Stretch = tuple[SourceFile, int, int, int, int]

#: For each token, its stretch if that is known, and the token as replayed, which may have marks.
Aligned = tuple[list[Stretch | None], list[str]]


class Aligner:
    def __init__(self, source: Preprocessed, files: Sources) -> None:
        self._source = source
        self._files = files
        self._replay = Replay(source.history)
        self._directive_offsets = [directive.offset for directive in source.directives]
        self._directives_passed = -1

    def align(self, output: Tokens) -> Aligned:
        texts, starts, _ = output
        stretches: list[Stretch | None] = []
        replayed: list[str] = []
        while (index := len(stretches)) < len(texts):
            name, line = place = self._source.position(starts[index])
            line_end = index + 1
            while line_end < len(texts) and self._source.position(starts[line_end]) == place:
                line_end = bisect_left(
                    starts, self._source.line_end(starts[line_end]), line_end + 1
                )
            rest = None
            if file := self._files[name]:
                self._use_macros_at(starts[index])
                found, tokens = self._align_line(file, line, texts, index, line_end)
                stretches += found
                replayed += tokens
                rest = _leftover(file, line, found[-1]) if found else None
            stretches += [rest] * (line_end - len(stretches))
            replayed += texts[len(replayed) : line_end]
        return stretches, replayed

    def _use_macros_at(self, offset: int) -> None:
        passed = bisect_right(self._directive_offsets, offset)
        if passed != self._directives_passed:
            self._directives_passed = passed
            self._replay.define(lambda name: self._source.definition(name, offset))

    def _align_line(
        self, file: SourceFile, line: int, texts: list[str], index: int, line_end: int
    ) -> tuple[list[Stretch], list[str]]:
        """Align from a line's first token for as long as the file agrees."""
        first, limit = (bisect_left(file.tokens.starts, at) for at in file.line_span(line))
        best: tuple[list[Stretch], list[str]] = [], []
        # The line may begin with the rest of a macro call from the line before.
        for at in range(first, min(limit, first + _STARTS_TRIED)):
            found = self._follow(file, at, texts, index)
            if len(found[0]) > len(best[0]):
                best = found
            if index + len(best[0]) >= line_end:
                break
        return best

    def _follow(
        self, file: SourceFile, at: int, texts: list[str], index: int
    ) -> tuple[list[Stretch], list[str]]:
        """From the file's token `at` and the output's token `index` to the next directive."""
        written, starts, ends = file.tokens
        stretches: list[Stretch] = []
        replayed: list[str] = []
        notable, last_written, last_text = self._replay.notable, len(written), len(texts)
        while at < last_written and index < last_text:
            token = written[at]
            if token not in notable:
                if token != texts[index]:
                    break
                stretches.append((file, starts[at], ends[at], index, index))
                replayed.append(token)
                at += 1
                index += 1
                continue
            if token in DIRECTIVE_STARTS:
                break
            try:
                tokens, after = self._replay.expansion(file.tokens, at)
            except CannotReplay:
                break
            actual = texts[index : index + len(tokens)]
            if tokens != actual and any(
                ours != theirs and ours != ANY for ours, theirs in zip(tokens, actual, strict=False)
            ):
                break
            stretch = file, starts[at], ends[after - 1], index, index + len(tokens) - 1
            stretches += [stretch] * len(actual)
            replayed += tokens[: len(actual)]
            at, index = after, index + len(actual)
        return stretches, replayed


def _leftover(file: SourceFile, line: int, last: Stretch) -> Stretch | None:
    """What could not be replayed is placed at the line's first written token that is left over."""
    _, starts, ends = file.tokens
    at = bisect_left(starts, last[2])
    if at < len(starts) and starts[at] < file.line_span(line)[1]:
        return file, starts[at], ends[at], -1, -1
    return None
