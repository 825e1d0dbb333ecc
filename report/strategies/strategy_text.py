"""Slices, rankings and diagnoses, for people."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from ...model.results import Location
from ...strategies.results import Diagnosis, Localization, Slice, Step
from ..terminal import Paint, counted, one_line, painter, position
from ..text_report import run_problems, warning_text

_MOST_STEPS = 40
_MOST_FAILURES = 5
_CONTEXT_LINES = 1
_ANSWERS = {True: "right", False: "wrong", None: "unknown"}


def render_slice(result: Slice, colour: bool = False) -> str:
    paint = painter(colour)
    lines = list(run_problems(result.program, result.warnings, paint))
    subject = result.finding or result.variable or result.criterion.source_line.strip()
    lines.append(paint(f"{_line(result.criterion)}: {one_line(subject)}", "bold"))
    lines += (f"  {_line(step.location)}: {_told(step)}" for step in result.steps[:_MOST_STEPS])
    if (hidden := len(result.steps) - _MOST_STEPS) > 0:
        lines.append(f"  ... and {counted(hidden, 'earlier step')}; --format json lists them")
    lines += _marked_source(result, paint)
    caveat = "" if result.complete else " Part of the run was not recorded, so some may be missing."
    return _joined([*lines, f"The slice has {counted(len(result.lines), 'line')}.{caveat}"])


def render_localization(result: Localization, top: int, colour: bool = False) -> str:
    paint = painter(colour)
    lines = [*map(warning_text, result.warnings)]
    shown = result.ranking[:top]
    width = max((len(_line(each.location)) for each in shown), default=0)
    lines += [paint("rank     score  failed  passed  line", "bold")] * bool(shown)
    for each in shown:
        numbers = f"{each.rank:4}  {each.score:8.3f}  {each.failed:6}  {each.passed:6}"
        text = one_line(each.location.source_line.strip())
        lines.append(f"{numbers}  {_line(each.location):{width}}  {text}")
        if each.note:
            lines.append(f"{'':{len(numbers)}}  note: {one_line(each.note)}")
    failures = list(result.failures.items())
    lines += (f"failed: {one_line(name)}: {why}" for name, why in failures[:_MOST_FAILURES])
    summary = f"{counted(len(failures) + result.passed, 'test')}: {len(failures):,} failed"
    if not failures:
        return _joined([*lines, f"{summary}, so there is nothing to rank."])
    ranked = f"{counted(len(result.ranking), 'line')} ranked by {one_line(result.strategy)}"
    return _joined([*lines, f"{summary}. {ranked}."])


def render_diagnosis(result: Diagnosis, with_questions: bool, colour: bool = False) -> str:
    paint = painter(colour)
    lines = [*map(warning_text, result.warnings)]
    if with_questions:
        lines += (f"{_ANSWERS[q.correct]:7} {one_line(q.call)}" for q in result.questions)
    if not (result.definition and result.called_at):
        return _joined([*lines, "No call is known to be wrong in this run."])
    fault = paint(f"the fault is in {one_line(result.function or '')}", "bold red")
    lines.append(f"{position(result.definition)}: {fault}")
    lines.append(f"{position(result.called_at)}: the wrong call is {one_line(result.call or '')}")
    if result.unjudged:
        lines.append(f"note: or in what had no answer: {one_line(', '.join(result.unjudged))}")
    return _joined([*lines, f"{counted(len(result.questions), 'question')} asked."])


def _line(location: Location) -> str:
    return one_line(f"{location.file}:{location.line}")


def _told(step: Step) -> str:
    text, value = one_line(" ".join(step.text.split())), step.value
    valued = text if value is None else f"{text} = {value}"
    told = {
        "assignment": valued if value else f"{text} is set",
        "argument": f"{valued} is passed",
        "return": f"{step.location.function} returns {value or text}",
        "condition": f"{text} is {value}",
        "library": f"{text}(...)" + (f" = {value}" if value else ""),
        "read": valued,
        "initial": f"{valued} from the start",
    }[step.kind]
    return told + (f" (and {counted(step.earlier, 'time')} before)" if step.earlier else "")


def _marked_source(result: Slice, paint: Paint) -> Iterator[str]:
    for file, locations in groupby(result.lines, lambda location: location.file):
        marked, source = {each.line for each in locations}, result.sources.get(file, ())
        near = {line + by for line in marked for by in range(-_CONTEXT_LINES, _CONTEXT_LINES + 1)}
        yield one_line(file)
        previous = None
        for number in sorted(near.intersection(range(1, len(source) + 1))):
            if previous not in (None, number - 1):
                yield "    ..."
            text = f"{number:5} | {one_line(source[number - 1])}".rstrip()
            yield paint(f"* {text}", "bold") if number in marked else paint(f"  {text}", "dim")
            previous = number


def _joined(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
