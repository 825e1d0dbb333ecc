"""Calls: an `eval_expr` around a `func_call`, which holds the arguments and then the body."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.preprocessing.tokens import readable
from ....frontend.semantics.compatibility import compatible
from ....frontend.types import CType, Floating, Function, Unknown, Void, decayed
from ....model.conditions import comparisons
from ....model.observations import OF_ARITHMETIC
from ....model.plan import Attribute, Probe
from ....model.sites import Site
from ....store.catalog import ACQUIRES, IS_HANDED_ON, RELEASES
from ....store.journal import words
from ..events.available import NOTHING, Available, available
from ..events.call_values import CallValues, as_parameter, wants_call_values
from ..events.context import RewriteContext, one_line
from ..events.hook_sites import HookSite
from ..events.recording import Hooks, Stages, hooks_for
from ..events.slow_path import RANGE_NAMES
from ..events.stages import asks_for_value
from ..events.values import Value, converted, name_hash, present, value_of, worked_out
from ..frame import special_functions as special
from ..frame.body import Body, Piece, Use
from ..frame.naming import macro_of
from ..frame.survey import walk
from ..frame.variables import is_data_pointer
from ..frame.wrapping import (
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
from ..memory import library_calls, passing
from ..memory.accesses import provenance_of
from ..memory.descriptions import description_of, stream_argument
from ..observations import out_arguments, preconditions, variadic
from ..observations.arithmetic import OPERAND_CLASS, RESULT_CLASS, absolute_value, worst_class
from ..observations.conflicts import group_of
from ..observations.handing_on import is_handed_on
from ..observations.holders import holder_of
from ..observations.signatures import available_signature, signature_values
from ..threads import channels, handlers, starts
from .builtins import builtin

_STRING_FUNCTIONS = ("str", "stp", "sprintf", "fgets")
_OF_ALLOCATORS = {"allocates", "allocates_unwritten", "frees"}
_TARGET, _RETURNED = Attribute("_target"), Attribute("returned")


def must_stay(node: tree.Expression) -> bool:
    """Whether it is a builtin that means something only exactly where it stands."""
    symbol = _direct_callee(node) if isinstance(node, tree.Call) else None
    return bool(symbol and symbol.name == "__builtin_va_arg_pack")


def call(body: Body, outer: HookSite, node: tree.Call, use: Use) -> Piece:
    symbol = _direct_callee(node)
    name = special.function_name(body.context.unit, symbol, node.start) if symbol else None
    if symbol and name is None:
        return builtin(body, outer, node, symbol.name)
    with body.inside(outer):
        inner = _Call(body, node, symbol, name, Use(use.kind)).piece()
    return operation(
        body, outer, node, [inner], "", inner.text, Extras(provenance=inner.provenance)
    )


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
        self.body, self.node, self.symbol, context = body, node, symbol, body.context
        pointed = getattr(decayed(node.callee.type), "target", None)
        self.signature = pointed if isinstance(pointed, Function) else None
        self.parameters = (self.signature.parameters if self.signature else None) or ()
        self.use = use
        self.group = group_of(body, node)
        self.arithmetic = absolute_value(name, node) if self._is_library else None
        if symbol and name:
            self.description = description_of(context, symbol, name, node)
        else:
            self.description = passing.stands_for(node) if context.follows_memory else None
        text = (
            readable(name) if name else context.unit.origin(node.callee.start, node.callee.end).text
        )
        role = "" if name else "indirect"
        macro = macro_of(context, body.function.body, node, text)
        self.site = body.site(
            "func_call", node, "", node.type, text, role, use, self._available(), macro=macro
        )
        self.site.hide()
        self.site.flags |= IS_HANDED_ON * is_handed_on(node, body.function, self._is_library)
        if context.follows_leaks and (holder := holder_of(node, body.function, self._is_library)):
            self.site.entry = self.site.entry._replace(holder=holder)
        # A string ends within its row, whereas memset(m[0], 0, sizeof m) is meant to run on.
        is_listed = bool(self.description and not self.description.is_derived)
        each = Use(subscripted=is_listed and text.startswith(_STRING_FUNCTIONS))
        with body.inside(self.site):
            self.callee = [] if symbol else [body.value(node.callee)]
            self.arguments = [
                body.value(
                    argument,
                    each._replace(
                        target=self._parameter(index),
                        position=index + 1,
                        precondition=preconditions.of_argument(body, symbol, index),
                    ),
                )
                for index, argument in enumerate(node.arguments)
            ]
        unordered(body, self.site, self.callee + self.arguments)

    def piece(self) -> Piece:
        body, node, site = self.body, self.node, self.site
        pointer = hoisted(body, self.callee)
        stages = Stages(done=result_of(site, node))
        stages.leaves = stages.halts = not self._surely_returns
        stages.holds_events = not self._is_library and bool(self.symbol)
        stages.enters_library = self._is_library
        stages.is_final = bool(self.symbol and "noreturn" in self.symbol.attributes)
        if self._is_library and site.demand:
            stages.done = {**stages.done, Attribute("errno"): worked_out("*__fl_errno()")}
            stages.done = {**stages.done, **starts.values_after(site.entry.source_text)}
        apart = self._needs_arguments()
        operands = self._hoisted_arguments(stages) if apart else in_place(self.arguments)
        target = pointer.texts[0] if self.callee else None
        reached = body.context.fresh_name() if target else None
        if target and reached:
            pointer.code += self._through_pointer(stages, target, reached)
        made = passing.crossing(
            body,
            site,
            node,
            passing.Callee(self.signature, self.symbol, target, reached),
            self.description,
            list(zip(self.arguments, operands.texts, strict=True)) if apart else [],
            result_name(site),
            self.use.kind == "value",
        )
        stages.slow_path, stages.last = made.slow_path, made.last
        stages.ready, stages.done = {**stages.ready, **made.ready}, {**stages.done, **made.done}
        if self._is_library and site.wants_any(["in_handler"]):
            stages.ready = {**stages.ready, **handlers.IN_HANDLER}
        self._expect(stages)
        hooks = hooks_for(site, stages)
        # Probes wait for the pointer, since it tells whether the call matches.
        hooks.opening += pointer.code
        hooks.closing = made.after + hooks.closing
        self._order_threads(hooks, pointer, operands)
        replacements = [*pointer.beside(self.callee), *operands.beside(self.arguments)]
        replacements += _apply_special(site, node, self.symbol, hooks) if self.symbol else []
        code = operands.code + made.before
        if self.signature and self._passes_variadic:
            callee = f"{reached}->name" if reached else name_hash(site.entry.source_text)
            hooks.ready += variadic.passing(body, node, self.signature, callee)
        text = enclosed(body, site, node, hooks, code, body.context.splice(node, replacements))
        return Piece(node, site, text, eventful=True, calls=True, provenance=made.provenance)

    def _order_threads(self, hooks: Hooks, pointer: Operands, arguments: Operands) -> None:
        body, name, result = self.body, self.site.entry.source_text, result_name(self.site)
        if self._is_library:
            hooks.closing = body.clobbers.after_call(name, result) + hooks.closing
        if self._is_library and body.context.follows_races:
            texts = [one_line(text) for text in arguments.texts]
            before, after = channels.around_call(name, self.node, texts, result)
            hooks.ready, hooks.closing = hooks.ready + before, after + hooks.closing
        elif self.callee and starts.may_reach_a_stand_in(body.context, self.signature):
            callee = one_line(pointer.texts[0])
            stand_in = f"__fl_stand_in_for((const void *){callee})"
            pointer.texts[0] = f"((__typeof__(&*{callee})){stand_in})"

    def _parameter(self, index: int) -> CType | None:
        return self.parameters[index] if index < len(self.parameters) else None

    @property
    def _is_library(self) -> bool:
        return bool(
            self.symbol and (self.symbol.system or self.symbol.name.startswith("__builtin_"))
        )

    @property
    def _passes_variadic(self) -> bool:
        is_followed = not self._is_library and variadic.is_followed(self.body, self.signature)
        return is_followed and not any(map(must_stay, self.node.arguments))

    @property
    def _surely_returns(self) -> bool:
        """Computing a number or finding a block calls nothing back, and waits for nothing."""
        names = {each.name for each in self.description.effects} if self.description else set()
        names -= {"reads", "needs"}
        allocates = bool(self.symbol and names and names <= _OF_ALLOCATORS)
        return allocates or self._computes_floats

    @property
    def _computes_floats(self) -> bool:
        floats = any(isinstance(each, Floating) for each in self.parameters)
        return self._is_library and floats and isinstance(self.node.type, Floating)

    def _available(self) -> Available:
        facts = self.group.available() if self.group else NOTHING
        if self.description:
            facts |= library_calls.available_at(self.body.context, self.description, self.node)
        if any(map(out_arguments.may_be_one, self.parameters)):
            facts |= available(["out_arg"])
        if self._computes_floats:
            facts |= available(("result_class", "operand_class"))
        if not self.symbol:
            facts |= available_signature(self.signature)
            facts |= available(RANGE_NAMES) if self.body.context.follows_memory else NOTHING
        if self.arithmetic:
            facts |= self.arithmetic.available()
        if self._is_library:
            facts |= available(
                ["errno", "arg_state"] if self.body.context.follows_memory else ["errno"]
            )
            facts |= available(["in_handler", "arg_object"])
            facts |= starts.available_at(self.symbol.name if self.symbol else "")
        else:
            facts |= available(["parameter_address"])
        if not (self._is_library or isinstance(self.node.type, Void | Unknown)):
            sure = self.symbol and always_returns(self.body.context, self.symbol)
            facts |= available((), returned=1) if sure else available(["returned"])
        return facts

    def _needs_arguments(self) -> bool:
        site = self.site
        return bool(
            site.wants_any(("arg", "arg_state", "arg_object", "effect_time", *OF_ARITHMETIC))
            or site.wants_any(["out_arg"])
            or wants_call_values(site.demand)
            or (self.group and site.demand)
            or self.description
            or self._passes_variadic
            or passing.needs_arguments(self.body, self.node)
            or site.entry.source_text == "vfork"
            or (self.body.context.follows_races and channels.uses_a_channel(site.entry.source_text))
        )

    def _hoisted_arguments(self, stages: Stages) -> Operands:
        body, site, group = self.body, self.site, self.group
        separators = group.separators(site) if group else ()
        operands = hoisted(body, self.arguments, not body.context.is_clang, separators)
        if not site.demand:
            return operands
        values: dict[Attribute, Value | None] = {}
        if group:
            operands.code, found = group.around(site, operands.code)
            values |= found
        texts = [one_line(text) for text in operands.texts]
        stages.call = self._call_values(texts) if wants_call_values(site.demand) else None
        wants_arguments = site.wants_any(("arg", "arg_state", "arg_object"))
        for index, argument in enumerate(self.node.arguments if wants_arguments else ()):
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
                and body.context.follows_memory
                and is_data_pointer(decayed(argument.type))
            ):
                values[Attribute("arg_state", index + 1)] = self._state(index, code)
                provenance = provenance_of(self.arguments[index], code)
                serial = worked_out("__fl_serial_of({})", provenance, encoding="unsigned")
                values[Attribute("arg_object", index + 1)] = serial
        if self.description and "stream_state" in site.available.names:
            index = stream_argument(self.node, self.description) - 1
            address = value_of(texts[index], self.node.arguments[index].type)
            values[Attribute("stream_address")] = address
            values[Attribute("stream_state")] = self._state(index, texts[index])
        if site.wants_any(["out_arg"]):
            stages.done = {**stages.done, **out_arguments.values(self.parameters, texts)}
        if self.arithmetic:
            values |= self.arithmetic.ready(texts, body.context.is_clang)
        if self._computes_floats:
            pairs = zip(texts, self.parameters, strict=False)
            floats = [
                f"({each.name})({text})" for text, each in pairs if isinstance(each, Floating)
            ]
            values[OPERAND_CLASS] = worst_class(floats) if floats else None
            stages.done = {**stages.done, RESULT_CLASS: worst_class([result_name(site)])}
        stages.ready = present(values)
        return operands

    def _state(self, index: int, code: str) -> Value:
        provenance = provenance_of(self.arguments[index], code)
        return worked_out("__fl_state_of({}, {})", provenance, f"(__fl_word)(void *)({code})")

    def _call_values(self, texts: list[str]) -> CallValues:
        codes = {
            f"${index + 1}": as_parameter(texts[index], argument.type, self._parameter(index))
            for index, argument in enumerate(self.node.arguments)
            if not must_stay(argument)
        }
        if not isinstance(self.node.type, Void | Unknown):
            codes["$result"] = result_name(self.site)
        return CallValues(codes) if self.symbol else CallValues(codes, self._may_reach)

    def _may_reach(self, probe: Probe) -> bool:
        """Whether the pointer has the type of a function that the probe is meant for."""
        tests = (test for test in comparisons(probe.guard) if test.left == Attribute("source_text"))
        named = [self.body.context.unit.lookup(str(t.right), self.node.start) for t in tests]
        return not named or any(
            each and self.signature and compatible(each.type, self.signature) for each in named
        )

    def _through_pointer(self, stages: Stages, pointer: str, reached: str) -> str:
        if self.site.demand:
            target = Value(f"(__fl_word){pointer}", "unsigned")
            signature = signature_values(self.signature, reached)
            stages.ready = {**stages.ready, _TARGET: target, **signature}
            stages.callee = (f"{reached}->name", self.site.entry.source_text)
        elif not (
            self.body.context.follows_memory or self._may_watch(None) or self._passes_variadic
        ):
            return ""
        finding = f"__fl_call_through((const void *){pointer})"
        return f"register const struct __fl_function *{reached} = {finding};"

    def _expect(self, stages: Stages) -> None:
        """Tell the callee, if it watches for callbacks, that this call is the one that enters it.

        A callee that has no value to return makes the call an event, or answers in the same word.
        """
        site, symbol, context = self.site, self.symbol, self.body.context
        name, answers = site.entry.source_text, False
        asks = site.wants_any(["returned"]) and "returned" in site.available.names
        if site.demand and asks and _RETURNED not in site.available.constants:
            if asks_for_value(site.demand):
                site.marks |= words.ASKS_FOR_VALUE
            else:
                stages.done = {**stages.done, _RETURNED: Value(f"({site.slot()}->callee != 1)")}
                answers = True
        if symbol and (answers or self._may_watch(name)):
            expected = name_hash(name)
            site.expectation = lambda: expected if answers or not context.is_inner(symbol) else None

    def _may_watch(self, name: str | None) -> bool:
        demands = self.body.context.demands
        entry = Site("func_call", name, None, None, "", "", None)
        return bool(demands.given(demands.at(entry), AVAILABLE_AT_ENTRY))


#: What the call event that a function opens for itself can tell.
AVAILABLE_AT_ENTRY = available(["parameter_address"])


def always_returns(context: RewriteContext, symbol: tree.Symbol) -> bool:
    """Whether a function of this unit plainly gives a value whenever it returns."""
    function = context.definitions.get(symbol)
    if function is None or symbol.name == "main":
        return function is not None
    if symbol not in context.sure_to_return:
        last = function.body.items[-1] if function.body.items else None
        returns = [
            n for n in walk(function.body) if isinstance(n, tree.Jump) and n.keyword == "return"
        ]
        context.sure_to_return[symbol] = last in returns and all(each.value for each in returns)
    return context.sure_to_return[symbol]


def _apply_special(
    site: HookSite, node: tree.Call, symbol: tree.Symbol, hooks: Hooks
) -> list[tuple[tree.Node, str]]:
    """Adds hooks for functions that jump, fork, load or order threads; may replace the callee."""
    name = symbol.name
    if symbol in site.context.definitions:
        return []
    if name in special.RETURN_TWICE:
        marks = 0 if site.kind == words.BEGIN else site.marks
        open_here = f"{site.absolute(site.kind)} + {(1 << words.DEPTH_SHIFT) + marks}"
        landing = f"__fl_landed(); {site.resume_around()}"
        hooks.closing = f"if (__fl_position() != {open_here}) {{ {landing} }}{hooks.closing}"
    elif name == "vfork":
        hooks.ready += "__fl_before_vfork();"
        hooks.closing = f"__fl_after_vfork({result_name(site)});{hooks.closing}"
    elif name in special.FORK_UNSEEN:
        forks = name == "_Fork" or any(
            each.folded in special.FORKING_CALLS for each in node.arguments[:1]
        )
        hooks.ready += "__fl_before_fork();" * forks
        hooks.closing = f"__fl_after_raw_fork();{hooks.closing}"
    elif name == "makecontext":
        hooks.ready += "__fl_expect_coroutines();"
    elif name == "dlmopen":
        hooks.ready += "__fl_note_new_namespace();"
    elif name == "dlopen":
        hooks.closing = f"__fl_note_libraries();{hooks.closing}"
    elif name in special.ORDER_THREADS and symbol.system:
        site.flags |= ACQUIRES if name in special.ACQUIRING else 0
        site.flags |= RELEASES if name in special.RELEASING else 0
        hooks.ready += f"extern __typeof__({name}) __fl_{name};"
        return [(node.callee, f"__fl_{name}")]
    return []
