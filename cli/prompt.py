"""The query prompt: goals, clauses and a few commands, typed or piped in."""

import signal
import sys
from collections.abc import Iterator
from dataclasses import replace

from ..api.questions import is_clauses
from ..report.terminal import counted, one_line
from ..text.decoding import decode_typed_bytes
from ..text.errors import FormanError, Place
from .line_editing import line_editing
from .replies import Replier
from .signals import stop_signal_behind
from .streams import write_stderr

HELP = """\
type(E, "func_call"), line(E, N)   a goal: print its answers
call(E) :- type(E, "func_call").   a clause, or a fact with its full stop: add it
.why GOAL                          print the answers with their proofs
.relations                         list the relations
.help                              print this
.quit                              leave, as Ctrl-D does
A line that ends in , or :- goes on. Tab completes names; Ctrl-C stops a question.
"""
_COMMANDS = (".why", ".relations", ".help", ".quit")
_UNFINISHED = (",", ":-", "(", "{", ":")
_SCREENFUL = 50
_ERROR = 2


class Prompt:
    def __init__(self, replier: Replier, interactive: bool) -> None:
        self._replier = replier
        self._questioner = replier.questioner
        self._interactive = interactive
        self._file = "<prompt>" if interactive else "<stdin>"

    def run(self) -> int:
        """A pipe gets the status of its worst line; a person has seen the errors already."""
        if not self._interactive:
            statuses = {self._try(text, line) for line, text in _entries(_piped_lines(self._file))}
            return _ERROR if _ERROR in statuses else max(statuses, default=0)
        events = counted(self._questioner.trace.events, "event")
        write_stderr(f"{events}. Type a goal, .relations or .help; Ctrl-D leaves.\n")
        with line_editing(self._words):
            while True:
                try:
                    for _, text in _entries(_typed_lines()):
                        self._try(text, 1)
                    return 0
                except (KeyboardInterrupt, Exception) as error:
                    if stop_signal_behind(error) != signal.SIGINT:
                        raise
                    self._questioner.close()
                    write_stderr("\n")

    def _try(self, text: str, first_line: int) -> int:
        try:
            return self._obey(text)
        except FormanError as error:
            place = error.place
            if place and place.file == self._file:
                place = replace(place, line=max(place.line, 1) + first_line - 1)
            write_stderr(f"{FormanError(error.message, place)}\n")
            return _ERROR

    def _obey(self, text: str) -> int:
        word = text.split()[0]
        screenful = _SCREENFUL if self._interactive else None
        if word == ".why":
            goal = text.replace(word, " " * len(word), 1)  # so that columns stay right
            return self._replier.answer(goal, self._file, why=True)
        if word in (".help", "help"):
            self._replier.destination.write(HELP)
        elif word == ".relations":
            self._replier.destination.write(self._relation_list())
        elif word.startswith(".") and word != ".import":
            commands = ", ".join(_COMMANDS)
            raise FormanError(f"no command {word}: there are {commands}", Place(self._file))
        elif is_clauses(text):
            self._questioner.add_clauses(text, self._file)
        else:
            return self._replier.answer(text, self._file, screenful=screenful)
        return 0

    def _relation_list(self) -> str:
        relations = self._questioner.relations().values()
        return "".join(one_line(f"{atom:24} {about}").rstrip() + "\n" for atom, about in relations)

    def _words(self) -> list[str]:
        return [*_COMMANDS, *(f"{name}(" for name in self._questioner.relations())]


def _entries(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """Each goal, clause or command, with the number of its first line."""
    entry: list[str] = []
    number = 0
    for number, line in enumerate(lines, 1):
        if not entry and line.strip() in (".quit", "quit", "exit"):
            return
        if entry or line.strip():
            entry.append(line)
        if entry and not _goes_on(line):
            yield number + 1 - len(entry), "\n".join(entry)
            entry = []
    if entry:
        yield number + 1 - len(entry), "\n".join(entry)


def _piped_lines(name: str) -> Iterator[str]:
    """A pipe is answered line by line, since its writer may wait; a file may be UTF-16."""
    stream = sys.stdin.buffer
    for data in [stream.read()] if stream.seekable() else stream:
        yield from decode_typed_bytes(data, name).removesuffix("\n").split("\n")


def _typed_lines() -> Iterator[str]:
    line = ""
    while True:
        try:
            line = input(" | " if _goes_on(line) else "?- ")
        except EOFError:
            write_stderr("\n")
            return
        yield line


def _goes_on(line: str) -> bool:
    return line.rstrip().endswith(_UNFINISHED) and not line.lstrip().startswith("//")
