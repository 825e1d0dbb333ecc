"""The relations that a trace offers to rules, and the kind of each column."""

from dataclasses import dataclass
from typing import Literal

from .observations import OBSERVATIONS, OF_CONCURRENCY, OF_PROMISES, Observation

Kind = Literal["event", "int", "number", "string"]

_COLUMN_KINDS: dict[str, Kind] = {
    "int": "int",
    "number": "number",
    "string": "string",
    "label": "string",
    "event": "event",
    "site": "event",
}


@dataclass(frozen=True)
class Relation:
    columns: dict[str, Kind]
    meaning: str


def _attribute(column: str, kind: Kind, meaning: str) -> Relation:
    return Relation({"E": "event", column: kind}, meaning)


def _observed(observation: Observation) -> Relation:
    kind = _COLUMN_KINDS[observation.kind]
    index: dict[str, Kind] = {"N": "int"} if observation.indexed else {}
    labels = f": {', '.join(observation.labels)}" if observation.labels else ""
    return Relation({"E": "event", **index, "V": kind}, observation.meaning + labels)


#: An event is named by its begin time, so ascending events are in an order that the run allows.
#: Event 0 is `execute_program`.
RELATIONS: dict[str, Relation] = {
    "event": Relation({"E": "event"}, "E is a recorded event"),
    "type": _attribute("T", "string", "one of the five event types"),
    "parent": _attribute("P", "event", "P is the smallest event that holds E"),
    "inside": Relation({"A": "event", "B": "event"}, "A is part of B, at any depth"),
    "precedes": Relation({"A": "event", "B": "event"}, "C orders all of A before B"),
    "earlier": Relation({"A": "event", "B": "event"}, "A took effect before B, in any thread"),
    "later": Relation({"A": "event", "B": "event"}, "A took effect after B, in any thread"),
    "source_text": _attribute("S", "string", "the text as written; for a call, the callee's name"),
    "tokens": _attribute("S", "string", "that text's C tokens, one space apart, as IS compares"),
    "file": _attribute("F", "string", "the source file"),
    "line": _attribute("N", "int", "the line on which the text starts"),
    "function": _attribute("F", "string", "the function in whose body the text stands"),
    "operator": _attribute("O", "string", "an expression's operator or a statement's keyword"),
    "c_type": _attribute("T", "string", "the C type of the value"),
    "usage": _attribute(
        "U", "string", "what becomes of the value: value, condition, discarded, voided"
    ),
    "position": _attribute("N", "int", "which argument of a call the expression is; 0 if none"),
    "member": _attribute("M", "string", "the struct's member that is read or written: conn.state"),
    "macro": _attribute("M", "string", "the macro through which a call is written"),
    "constant": Relation({"Name": "string", "V": "int"}, "an enum or macro constant's value"),
    "site_of": _attribute("S", "int", "the site at which E happened, a negative number"),
    "site": Relation(
        {
            "S": "int",
            "T": "string",
            "Text": "string",
            "File": "string",
            "Line": "int",
            "Function": "string",
        },
        "a place in the program where events of type T can happen",
    ),
    "begin_time": _attribute("N", "int", "the step at which E began"),
    "end_time": _attribute("N", "int", "the step at which E ended"),
    "effect_time": _attribute("N", "int", "the step at which E took effect"),
    "duration": _attribute("N", "int", "nanoseconds from begin to end"),
    "thread": _attribute("N", "int", "0 for the main thread, then in order of creation"),
    "result": _attribute("V", "number", "the value returned, computed or assigned"),
    "arg": Relation({"E": "event", "N": "int", "V": "number"}, "a call's Nth argument, from 1"),
    "old": _attribute("V", "number", "what a destination held before"),
    "address": _attribute("A", "int", "the address of the object read or assigned"),
    "size": _attribute("N", "int", "that object's size in bytes"),
    "value": Relation(
        {"E": "event", "K": "string", "V": "number"}, "the value of a rule's C expression K"
    ),
    "string_value": Relation(
        {"E": "event", "K": "string", "S": "string"}, "the same for VALUE(string)"
    ),
    "unavailable": _attribute("A", "string", "E has the attribute A, but its value was not seen"),
    "unfinished": Relation({"E": "event"}, "recording stopped before E ended"),
    **{name: _observed(observation) for name, observation in OBSERVATIONS.items()},
}

#: These came after the first release, so rules may have relations of their own with these names.
REDEFINABLE = frozenset({"earlier", "later", "effect_time", "member", "macro", "constant", "old"})
REDEFINABLE |= {*OF_CONCURRENCY, "arg_object", "out_arg"}
REDEFINABLE |= {"unterminated", "argument_needed", "argument_given", "character"}
REDEFINABLE |= {"stream_address", "stream_state"}
REDEFINABLE |= {"descriptor", "descriptor_open", "new_descriptor"}
REDEFINABLE |= {"misalignment", "alignment", "pointer_step", *OF_PROMISES}
