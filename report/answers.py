"""A query's answer as a table, JSON or CSV."""

import csv
import io
from collections.abc import Iterator

from ..api.answers import Answer, Proof, Value
from ..model.events import Event
from .cells import csv_value, json_value
from .json_report import location_fields, to_json
from .terminal import Paint, counted, one_line, painter, position, width

_DEEPEST_INDENT = 24


def as_table(answer: Answer, colour: bool = False) -> str:
    paint = painter(colour)
    if not answer.columns:
        lines = ["true" if answer.rows else "false"]
    else:
        more = ", and more; see --limit" if answer.more else ""
        lines = [*_table(answer, paint), f"({counted(len(answer.rows), 'row')}{more})"]
    for row, proofs in zip(answer.rows, answer.proofs, strict=False):
        bindings = ", ".join(map("{} = {}".format, answer.columns, map(_cell, row)))
        lines += ["", paint(f"{bindings or 'true'}, because", "bold"), *_proof_lines(proofs, paint)]
    return "\n".join(lines) + "\n"


def as_json(answer: Answer) -> str:
    fields: dict[str, object] = {
        "columns": list(answer.columns),
        "rows": [[json_value(value) for value in row] for row in answer.rows],
        "complete": answer.complete,
    }
    if answer.proofs:
        fields["proofs"] = [_proof_steps(proofs) for proofs in answer.proofs]
    return to_json(fields) + "\n"


def as_csv(answer: Answer) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if answer.columns:
        writer.writerow(answer.columns)
        writer.writerows([csv_value(value) for value in row] for row in answer.rows)
    else:
        writer.writerow(["true" if answer.rows else "false"])
    return text.getvalue()


def _table(answer: Answer, paint: Paint) -> Iterator[str]:
    if not answer.rows:
        return
    columns = []
    for name, values in zip(answer.columns, zip(*answer.rows, strict=True), strict=True):
        cells = [name, *map(_cell, values)]
        size = max(map(width, cells))
        cells.insert(1, "-" * size)
        if isinstance(values[0], str):
            columns.append([cell + " " * (size - width(cell)) for cell in cells])
        else:
            columns.append([cell.rjust(size) for cell in cells])
    header, *body = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
    yield paint(header, "bold")
    yield from body


def _cell(value: Value) -> str:
    return one_line(value).replace("\t", "\\t") if isinstance(value, str) else str(value)


def _depth_first(proofs: tuple[Proof, ...]) -> Iterator[tuple[int, Proof, bool]]:
    """Each step with its depth, and whether it was proved above. Proofs can be very deep."""
    pending = [(0, proof) for proof in reversed(proofs)]
    proved: set[Proof] = set()
    while pending:
        depth, proof = pending.pop()
        repeated = bool(proof.premises) and proof in proved
        yield depth, proof, repeated
        if not repeated:
            proved.add(proof)
            pending += [(depth + 1, premise) for premise in reversed(proof.premises)]


def _proof_lines(proofs: tuple[Proof, ...], paint: Paint) -> Iterator[str]:
    introduced: set[int] = set()
    if not proofs:
        yield "  it follows from the goal alone"
    for depth, proof, repeated in _depth_first(proofs):
        indent = "  " * (min(depth, _DEEPEST_INDENT) + 1)
        if depth > _DEEPEST_INDENT:
            indent += f"[{depth}] "
        yield indent + one_line(proof.fact) + (" (see above)" if repeated else "")
        if proof.clause and not repeated:
            yield f"{indent}  {paint('by ' + one_line(proof.clause), 'dim')}"
        if proof.rows is not None and not repeated:
            yield f"{indent}  {paint(_extent(proof.rows, len(proof.premises)), 'dim')}"
        for event in proof.events:
            if event.id not in introduced:
                introduced.add(event.id)
                yield f"{indent}  {paint(_introduction(event), 'cyan')}"


def _extent(rows: int, shown: int) -> str:
    over = f"over {counted(rows, 'row')}"
    if shown == rows:
        return over
    return f"{over}, {shown or 'none'} of them shown; ask the goal in the braces for all"


def _introduction(event: Event) -> str:
    where = f" at {position(event.location)}" if event.location.file else ""
    source = one_line(event.location.source_line.strip())
    return f"{event.id} is the {event.type}{where}" + (f": {source}" if source else "")


def _proof_steps(proofs: tuple[Proof, ...]) -> list[dict[str, object]]:
    return [
        {
            "depth": depth,
            "fact": proof.fact,
            "clause": proof.clause,
            "events": [
                {"id": event.id, "type": event.type, **location_fields(event.location)}
                | {"source_line": event.location.source_line}
                for event in proof.events
            ],
        }
        | ({} if proof.rows is None else {"rows": proof.rows})
        for depth, proof, _ in _depth_first(proofs)
    ]
