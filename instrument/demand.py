"""What a plan asks of one site."""

from dataclasses import dataclass, replace

from ..model.conditions import all_of, any_of, at_site, comparisons
from ..model.plan import ALWAYS, NEVER, Attribute, Condition, Plan, Probe
from ..model.sites import STATIC_ATTRIBUTES, Site, token_key

DURATION = Attribute("duration")
_FULL = frozenset(map(Attribute, ("result", "arg", "address", "size")))
_OTHER = "\0"


@dataclass(frozen=True, eq=False)
class Demand:
    """`condition` is what is left to decide per event; each probe's guard is what is left of it."""

    condition: Condition
    attributes: frozenset[Attribute]
    probes: tuple[Probe, ...]

    def wants(self, attribute: Attribute) -> bool:
        return attribute in self.attributes or Attribute(attribute.name) in self.attributes


class Demands:
    """Sites that the plan cannot tell apart share one answer, so large programs stay quick."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._answers: dict[tuple[object, ...], Demand | None] = {}
        #: Per attribute, the constants that it is tested for, or None if it is tested otherwise.
        self._constants: dict[str, set[object] | None] = {name: set() for name in STATIC_ATTRIBUTES}
        for selection in plan.selections:
            for condition in (selection.where, *(probe.guard for probe in selection.probes)):
                self._note_tests(condition)
        texts = self._constants["source_text"] or ()
        self._keys = {token_key(text) for text in texts if isinstance(text, str)}
        self._first_tokens = tuple({key.split(" ")[0] for key in self._keys})

    def at(self, site: Site) -> Demand | None:
        key = (site.type, *(self._told_apart(site, name) for name in STATIC_ATTRIBUTES))
        if key not in self._answers:
            self._answers[key] = self._answer(site)
        return self._answers[key]

    def _note_tests(self, condition: Condition) -> None:
        for test in comparisons(condition):
            for side, other in ((test.left, test.right), (test.right, test.left)):
                if not isinstance(side, Attribute) or side.name not in STATIC_ATTRIBUTES:
                    continue
                simple = ("==", "!=", "is") if side.name == "source_text" else ("==", "!=")
                constants = self._constants[side.name]
                if test.operator not in simple or not isinstance(other, int | float | str):
                    self._constants[side.name] = None
                elif constants is not None:
                    constants.add(other)

    def _told_apart(self, site: Site, name: str) -> object:
        value, constants = getattr(site, name), self._constants[name]
        if value is None or constants is None or value in constants:
            return value
        if name == "source_text" and value.startswith(self._first_tokens):
            return value if token_key(value) in self._keys else _OTHER
        return _OTHER

    def _answer(self, site: Site) -> Demand | None:
        conditions: list[Condition] = []
        attributes: set[Attribute] = set()
        probes: list[Probe] = []
        if self.plan.full:
            conditions.append(ALWAYS)
            attributes |= _FULL
        if site.type == "execute_program":
            conditions.append(ALWAYS)
        if site.type == "execute_program" or (self.plan.full and site.type == "func_call"):
            attributes |= {DURATION, Attribute("result")}
        for selection in self.plan.selections:
            condition = at_site(selection.where, site)
            if condition == NEVER:
                continue
            conditions.append(condition)
            attributes |= selection.attributes
            for probe in selection.probes:
                guard = all_of([condition, at_site(probe.guard, site)])
                if guard != NEVER:
                    probes.append(replace(probe, guard=guard))
        if not conditions:
            return None
        return Demand(any_of(conditions), frozenset(attributes), tuple(probes))
