"""Slices, rankings and diagnoses, for programs."""

from ...model.results import Location
from ...strategies.results import Diagnosis, Localization, Slice
from ..json_report import to_json

FORMAT = 1


def render_slice(result: Slice) -> str:
    steps = [
        {
            **_place(step.location),
            "kind": step.kind,
            "text": step.text,
            "value": step.value,
            "earlier": step.earlier,
        }
        for step in result.steps
    ]
    return _document(
        criterion={
            **_place(result.criterion),
            "variable": result.variable,
            "finding": result.finding,
        },
        lines=[_place(location) for location in result.lines],
        steps=steps,
        complete=result.complete,
        warnings=list(result.warnings),
    )


def render_localization(result: Localization) -> str:
    ranking = [
        {
            **_place(line.location),
            "score": line.score,
            "rank": line.rank,
            "failed": line.failed,
            "passed": line.passed,
            "note": line.note,
        }
        for line in result.ranking
    ]
    return _document(
        strategy=result.strategy,
        tests={"passed": result.passed, "failed": len(result.failures)},
        failures=[{"name": name, "reason": why} for name, why in result.failures.items()],
        ranking=ranking,
        warnings=list(result.warnings),
    )


def render_diagnosis(result: Diagnosis) -> str:
    return _document(
        function=result.function,
        definition=result.definition and _place(result.definition),
        call=result.called_at and {**_place(result.called_at), "text": result.call},
        questions=len(result.questions),
        answers=[
            {**_place(question.location), "text": question.call, "correct": question.correct}
            for question in result.questions
        ],
        unjudged=list(result.unjudged),
        warnings=list(result.warnings),
    )


def _place(location: Location) -> dict[str, object]:
    return {"file": location.file, "line": location.line}


def _document(**fields: object) -> str:
    return to_json({"format": FORMAT, **fields}, indent=2) + "\n"
