"""Answering one goal in the form that the options ask for."""

from dataclasses import dataclass, field

from ..api.questions import Questioner
from ..report import answers
from ..report.text_report import warning_text
from .destination import Destination
from .streams import write_stderr

_PROOFS_IN_A_TABLE = 10
_EVENTS_MAY_BE_MISSING = 3


@dataclass
class Replier:
    questioner: Questioner
    destination: Destination
    format_name: str
    why: bool
    limit: int | None
    _warned: set[str] = field(default_factory=set)

    def answer(self, goal: str, file: str, why: bool = False, screenful: int | None = None) -> int:
        """Write the answer, and give the exit status."""
        why, limit = why or self.why, self.limit
        if limit is None and self.format_name == "table":  # only a table says that it was cut
            limit = _PROOFS_IN_A_TABLE if why else screenful
        answer = self.questioner.ask(goal, file, why, limit)
        for warning in answer.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                write_stderr(warning_text(warning) + "\n")
        if self.format_name == "table":
            self.destination.write(answers.as_table(answer, self.destination.colour))
        else:
            render = {"json": answers.as_json, "csv": answers.as_csv}[self.format_name]
            self.destination.write(render(answer))
        return 0 if answer.complete else _EVENTS_MAY_BE_MISSING
