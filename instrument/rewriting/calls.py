"""Calls: an `eval_expr` around a `func_call`, which holds the arguments and then the body."""

from __future__ import annotations

from dataclasses import replace

from ...frontend import tree
from ...frontend.tokens import readable
from ...frontend.types import CType, Floating, Function, Unknown, Void, decayed
from ...model.observations import OF_ARITHMETIC
from ...model.plan import Attribute
from ...model.sites import Site
from ...store.catalog import ACQUIRES, RELEASES
from . import library_calls, passing
from . import special_functions as special
from .accesses import origin_of
from .arithmetic import OPERAND_CLASS, RESULT_CLASS, absolute_value, worst_class
from .body import Body, Piece, Use
from .builtins import builtin
from .conflicts import group_of
from .examinations import RANGE_NAMES
from .markers import FRAME, LANE, Marker
from .offers import NOTHING, Offer, offer
from .recording import Hooks, Stages, hooks_for
from .signatures import signature_offer, signature_values
from .values import Value, converted, name_hash, present, value_of
from .variables import is_data_pointer, walk
from .workshop import Workshop, one_line
from .wrapping import (
    Extras,
    Operands,
    enclosed,
    hoisted,
    in_place,
    operation,
    result_name,
    result_of,
    unordered,
)

_STRING_FUNCTIONS = ("str", "stp", "sprintf", "fgets")
_TARGET, _RETURNED = Attribute("_target"), Attribute("returned")


def must_stay(node: tree.Expression) -> bool:
    """Whether it is a builtin that means something only exactly where it stands."""
    symbol = _direct_callee(node) if isinstance(node, tree.Call) else None
    return bool(symbol and symbol.name == "__builtin_va_arg_pack")


def call(body: Body, outer: Marker, node: tree.Call, use: Use) -> Piece:
    symbol = _direct_callee(node)
    name = special.function_name(body.shop.unit, symbol, node.start) if symbol else None
    if symbol and name is None:
        return builtin(body, outer, node, symbol.name)
    with body.inside(outer):
        inner = _Call(body, node, symbol, name, Use(use.kind)).piece()
    return operation(body, outer, node, [inner], "", inner.text, Extras(origin=inner.origin))


def _direct_callee(node: tree.Call) -> tree.Symbol | None:
    callee = node.callee
    return (
        callee.symbol
        if isinstance(callee, tree.Name) and callee.symbol.kind == "function"
        else None
    )


class _Call:
    """`symbol` and `name` are None for a call through a pointer."""

    def __init__(
        self, body: Body, node: tree.Call, symbol: tree.Symbol | None, name: str | None, use: Use
    ) -> None:
        self.body, self.node, self.symbol, shop = body, node, symbol, body.shop
        pointed = getattr(decayed(node.callee.type), "target", None)
        self.signature = pointed if isinstance(pointed, Function) else None
        self.parameters = (self.signature.parameters if self.signature else None) or ()
        self.group = group_of(body, node)
        self.arithmetic = absolute_value(name, node) if self._is_library else None
        if symbol and name:
            self.description = library_calls.description_of(shop, symbol, name, node)
        else:
            self.description = passing.stands_for(node) if shop.follows_memory else None
        text = readable(name) if name else shop.unit.origin(node.callee.start, node.callee.end).text
        role = "" if name else "indirect"
        self.marker = body.marker("func_call", node, "", node.type, text, role, use, self._offer())
        self.marker.hide()
        # A string ends within its row, whereas memset(m[0], 0, sizeof m) is meant to run on.
        each = Use(subscripted=bool(self.description) and text.startswith(_STRING_FUNCTIONS))
        with body.inside(self.marker):
            self.callee = [] if symbol else [body.value(node.callee)]
            self.arguments = [
                body.value(
                    argument, replace(each, target=self._parameter(index), position=index + 1)
                )
                for index, argument in enumerate(node.arguments)
            ]
        unordered(body, self.marker, self.callee + self.arguments)

    def piece(self) -> Piece:
        body, node, marker = self.body, self.node, self.marker
        pointer = hoisted(body, self.callee)
        stages = Stages(done=result_of(marker, node), leaves=True)
        stages.holds_events = not self._is_library and bool(self.symbol)
        if self._is_library:
            stages.done = {**stages.done, Attribute("errno"): Value("*__fl_errno()")}
        apart = self._needs_arguments()
        operands = self._hoisted_arguments(stages) if apart else in_place(self.arguments)
        target = pointer.texts[0] if self.callee else None
        if target:
            pointer.code += self._through_pointer(stages, target)
        made = passing.crossing(
            body,
            marker,
            node,
            passing.Callee(self.signature, self.symbol, target),
            self.description,
            list(zip(self.arguments, operands.texts, strict=True)) if apart else [],
            result_name(marker),
        )
        stages.examination = made.examination
        stages.ready, stages.done = {**stages.ready, **made.ready}, {**stages.done, **made.done}
        expectation = self._expectation(stages, target)
        hooks = hooks_for(marker, stages)
        # Probes wait for the pointer, since it tells whether the call matches.
        hooks.opening += pointer.code
        hooks.closing = made.after + hooks.closing
        replacements = [*pointer.beside(self.callee), *operands.beside(self.arguments)]
        replacements += _apply_special(marker, node, self.symbol, hooks) if self.symbol else []
        code = operands.code + made.before + expectation
        text = enclosed(body, marker, node, hooks, code, body.shop.splice(node, replacements))
        return Piece(node, marker, text, eventful=True, calls=True, origin=made.origin)

    def _parameter(self, index: int) -> CType | None:
        return self.parameters[index] if index < len(self.parameters) else None

    @property
    def _is_library(self) -> bool:
        return bool(
            self.symbol and (self.symbol.system or self.symbol.name.startswith("__builtin_"))
        )

    @property
    def _computes_floats(self) -> bool:
        floats = any(isinstance(each, Floating) for each in self.parameters)
        return self._is_library and floats and isinstance(self.node.type, Floating)

    def _offer(self) -> Offer:
        facts = self.group.offer() if self.group else NOTHING
        if self.description:
            facts |= library_calls.offer_of(self.description)
        if self._computes_floats:
            facts |= offer(("result_class", "operand_class"))
        if not self.symbol:
            facts |= signature_offer(self.signature)
            facts |= offer(RANGE_NAMES, rival="none") if self.body.shop.follows_memory else NOTHING
        if self.arithmetic:
            facts |= self.arithmetic.offer()
        if self._is_library:
            facts |= offer(["errno", "arg_state"] if self.body.shop.follows_memory else ["errno"])
        else:
            facts |= offer(["parameter_address"])
        if not (self._is_library or isinstance(self.node.type, Void | Unknown)):
            sure = self.symbol and always_returns(self.body.shop, self.symbol)
            facts |= offer((), returned=1) if sure else offer(["returned"])
        return facts

    def _needs_arguments(self) -> bool:
        marker = self.marker
        return bool(
            marker.wants_any(("arg", "arg_state", *OF_ARITHMETIC))
            or (self.group and marker.demand)
            or self.description
            or passing.needs_arguments(self.body, self.node)
            or marker.entry.source_text == "vfork"
        )

    def _hoisted_arguments(self, stages: Stages) -> Operands:
        body, marker, group = self.body, self.marker, self.group
        separator = group.separator() if group and marker.demand else ""
        operands = hoisted(body, self.arguments, not body.shop.is_clang, separator)
        values: dict[Attribute, Value | None] = {}
        if group:
            operands.code, found = group.around(marker, operands.code)
            values |= found
        texts = [one_line(text) for text in operands.texts]
        for index, argument in enumerate(self.node.arguments):
            parameter, code = self._parameter(index), texts[index]
            value = (
                converted(code, argument.type, parameter)
                if parameter
                else value_of(code, argument.type)
            )
            unseen = isinstance(argument.type, Unknown | Void) or must_stay(argument)
            values[Attribute("arg", index + 1)] = Value(None) if unseen else value
            if (
                self._is_library
                and body.shop.follows_memory
                and is_data_pointer(decayed(argument.type))
            ):
                state = (
                    f"__fl_state_of({origin_of(self.arguments[index], code)}, (__fl_word)({code}))"
                )
                values[Attribute("arg_state", index + 1)] = Value(state)
        if self.arithmetic:
            values |= self.arithmetic.ready(texts)
        if self._computes_floats:
            pairs = zip(texts, self.parameters, strict=False)
            floats = [
                f"({each.name})({text})" for text, each in pairs if isinstance(each, Floating)
            ]
            values[OPERAND_CLASS] = worst_class(floats) if floats else None
            stages.done = {**stages.done, RESULT_CLASS: worst_class([result_name(marker)])}
        stages.ready = present(values)
        return operands

    def _through_pointer(self, stages: Stages, pointer: str) -> str:
        if not self.marker.demand:
            return ""
        reached = self.body.shop.fresh_name()
        target = Value(f"(__fl_word){pointer}", "unsigned")
        stages.ready = {
            **stages.ready,
            _TARGET: target,
            **signature_values(self.signature, reached),
        }
        stages.callee = (f"{reached}->name", self.marker.entry.source_text)
        return f"const struct __fl_function *{reached} = __fl_function_at((const void *){pointer});"

    def _expectation(self, stages: Stages, pointer: str | None) -> str:
        """Tell the callee, if it watches for callbacks, that this call is the one that enters it.

        The callee answers in the same word if it has no value to return.
        """
        marker, name = self.marker, self.marker.entry.source_text
        asks = marker.wants_any(["returned"]) and "returned" in marker.offer.names
        if asks and _RETURNED not in marker.offer.constants:
            stages.done = {**stages.done, _RETURNED: Value(f"({marker.slot()}->callee != 1)")}
        elif not self._may_watch(None if pointer else name):
            return ""
        return (
            f"{marker.slot()}->callee = {f'(__fl_word){pointer}' if pointer else name_hash(name)};"
        )

    def _may_watch(self, name: str | None) -> bool:
        demands = self.body.shop.demands
        entry = Site("func_call", name, None, None, "", "", None)
        return bool(demands.given(demands.at(entry), ENTRY_OFFER))


#: What the call event that a function opens for itself can tell.
ENTRY_OFFER = offer(["parameter_address"])


def always_returns(shop: Workshop, symbol: tree.Symbol) -> bool:
    """Whether a function of this unit plainly gives a value whenever it returns."""
    function = shop.definitions.get(symbol)
    if function is None or symbol.name == "main":
        return function is not None
    if symbol not in shop.sure_to_return:
        last = function.body.items[-1] if function.body.items else None
        returns = [
            n for n in walk(function.body) if isinstance(n, tree.Jump) and n.keyword == "return"
        ]
        shop.sure_to_return[symbol] = last in returns and all(each.value for each in returns)
    return shop.sure_to_return[symbol]


def _apply_special(
    marker: Marker, node: tree.Call, symbol: tree.Symbol, hooks: Hooks
) -> list[tuple[tree.Node, str]]:
    """Adds to the hooks of functions that jump, fork or order threads; may replace the callee."""
    name = symbol.name
    if symbol in marker.shop.definitions:
        return []
    if name in special.RETURN_TWICE:
        word = marker.shop.later(lambda: marker.constant(marker.kind, marker.number))
        landing = f"__fl_landed({LANE}); {marker.resume_around()}"
        hooks.closing = f"if (__fl_jumped({FRAME}, {word})) {{ {landing} }}{hooks.closing}"
    elif name == "vfork":
        hooks.ready += f"__fl_before_vfork({LANE});"
        hooks.closing = f"__fl_after_vfork({LANE}, {result_name(marker)});{hooks.closing}"
    elif name in special.FORK_UNSEEN:
        hooks.closing = f"__fl_after_raw_fork();{hooks.closing}"
    elif name in special.ORDER_THREADS and symbol.system:
        marker.flags |= ACQUIRES if name in special.ACQUIRING else 0
        marker.flags |= RELEASES if name in special.RELEASING else 0
        hooks.ready += f"extern __typeof__({name}) __fl_{name};"
        return [(node.callee, f"__fl_{name}")]
    return []
