"""The attributes of FORMAN are the relations that give an event one value, or one per index."""

import re

from ...logic.analysis.types import BIT_FUNCTIONS
from ...model.observations import OBSERVATIONS
from ...model.plan import EFFECT_TIME
from ...model.relations import RELATIONS
from ...model.sites import EVENT_TYPES, RECORDED_ATTRIBUTES, STATIC_ATTRIBUTES
from ...text.errors import Place, diagnostic
from . import core
from .core import Kind

_NO_ATTRIBUTES = ("inside", "precedes", "earlier", "later", "unavailable", "value", "string_value")
_ON_EVERY_EVENT = (*STATIC_ATTRIBUTES, "tokens", "begin_time", "effect_time", "thread")
_WHOLE_TYPE = re.compile(r"\w+ \((?:.*\*|(?: ?(?:(?:un)?signed|char|short|int|long|size_t))+)\) ")


def attribute_names() -> list[str]:
    shapes = {name: list(relation.columns.values()) for name, relation in RELATIONS.items()}
    return [
        name
        for name, kinds in shapes.items()
        if name not in _NO_ATTRIBUTES and kinds[:-1] in (["event"], ["event", "int"])
    ]


def kind_of(name: str) -> Kind:
    kind = list(RELATIONS[name].columns.values())[-1]
    return "number" if kind == "int" else kind


def is_indexed(name: str) -> bool:
    return len(RELATIONS[name].columns) == 3


def is_total(name: str) -> bool:
    """Whether every event has a known value for it."""
    return name in _ON_EVERY_EVENT


def is_recorded(name: str) -> bool:
    return name in RECORDED_ATTRIBUTES


def is_asked_for(name: str) -> bool:
    """Whether a plan has to name it."""
    return is_recorded(name) or name == EFFECT_TIME.name


def is_testable(name: str) -> bool:
    """Whether a plan may compare it: it is known for a site, or in the running program."""
    in_the_run = is_recorded(name) and name != "duration" and kind_of(name) != "event"
    return name in STATIC_ATTRIBUTES or in_the_run


def may_be_nan(term: core.Term) -> bool:
    match term:
        case core.AttributeOf(name):
            return list(RELATIONS[name].columns.values())[-1] == "number"
        case core.ValueOf(key, _, "number"):
            return not _WHOLE_TYPE.match(key)
        case core.Arithmetic(operator, operands):
            return operator not in BIT_FUNCTIONS and any(map(may_be_nan, operands))
        case core.Fold(function, collection):
            return function != "CARD" and may_be_nan(collection.element)
        case core.Variable(element=element) if element:
            return may_be_nan(element)
    return False


def labels_of(name: str) -> tuple[str, ...]:
    """All the values of an attribute that has only a few; else none."""
    return (
        EVENT_TYPES if name == "type" else OBSERVATIONS[name].labels if name in OBSERVATIONS else ()
    )


def check_label(subject: core.Term, other: core.Term, place: Place, warnings: list[str]) -> None:
    match subject, other:
        case core.AttributeOf(name), core.Constant(str(text)):
            if (labels := labels_of(name)) and text not in labels:
                message = f"{name.upper()} is never '{text}'; it is one of {', '.join(labels)}"
                warnings.append(diagnostic("warning", message, place))
