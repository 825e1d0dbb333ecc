"""The code that evaluates a rule's C expressions at a site."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from ....frontend.preprocessing.tokens import free_names, readable
from ....model.plan import Probe
from ....store.fields import Field
from ....store.journal import words
from ....text.errors import FormanError
from . import call_values
from .call_values import CallValues
from .hook_sites import HookSite
from .values import Known

#: Around a probe's text, with its index, so that a compiler's error can be traced to the rule.
PROBE_START, PROBE_TEXT, PROBE_END = "\ue002", "\ue003", "\ue004"

_CAN_FAULT = re.compile(r"[*/%\[]|->|[\w)]\s*\(")

#: What a rule may call although the program does not include its header.
_ALWAYS_DECLARED = frozenset(
    {"abs", "fabs", "labs", "memcmp", "printf", "puts", "strchr", "strcmp", "strlen", "strncmp"}
    | {"strstr"}
)


def probe_code(
    site: HookSite,
    point: Literal["before", "at"],
    known: Known,
    offset: int | None = None,
    call: CallValues | None = None,
    chosen: Callable[[Probe], bool] = lambda _: True,
) -> str:
    """`offset` is where the code will stand, if that is a jump out of the marked statement."""
    variables: dict[str, tuple[str, bool]] = {}
    code = []
    for probe in site.demand.probes if site.demand else ():
        if probe.point != point or not chosen(probe):
            continue
        guard = replace(known, probes=dict(variables)).may_hold(probe.guard)
        if probe.key not in variables:
            variables[probe.key] = (site.context.fresh_name(), probe.c_type == "string")
            code.append(f"struct __fl_probed {variables[probe.key][0]} = {{0, 0, 0}};")
        name = variables[probe.key][0]
        scope = site.scopes[point == "at"]
        evaluation = _evaluation(
            site, probe, name, scope, scope if offset is None else offset, call
        )
        code.append(f"if (!{name}.tried && {guard}) {{ {name}.tried = 1; {evaluation} }}")
    return f"{{ {' '.join(code)} }}" if code else ""


def _evaluation(
    site: HookSite, probe: Probe, name: str, scope: int, offset: int, call: CallValues | None
) -> str:
    context = site.context
    is_text = probe.c_type == "string"
    requests = [(scope, "const char *" if is_text else probe.c_type), (scope, probe.expression)]
    for request in requests:
        context.expansions.setdefault(request, "")
    context.probes.append(probe)
    index = len(context.probes) - 1
    if is_text:
        field = context.field(Field("string_value", probe.key, "text"))
        log = f"__fl_log_text({site.field_word(words.TEXT, field)}"
        log += ", __fl_text);"
    else:
        word = site.field_word(words.VALUE, context.number_fields("value", probe.key))
        log = f"__fl_log_number({word}, &{name});"

    def code() -> str:
        c_type, expression = (context.expansions[request] for request in requests)
        resolved = _with_names_checked(site, probe, expression, scope, offset, call)
        if resolved is None:
            return ""
        cast = f"{PROBE_START}{index}{PROBE_TEXT}({c_type})({resolved})"
        if is_text:
            # A number must not pass for a string.
            take = f"__fl_probe_text(&{name}, __fl_text = {cast}); (void)sizeof *({resolved});"
        else:
            take = f"__auto_type __fl_raw = {cast}; {_take_number(name)}"
        take += PROBE_END
        if is_text or _CAN_FAULT.search(expression):
            take = (
                f"struct __fl_guard __fl_net; if (__fl_guard(&__fl_net)) {{ "
                f"if (!__fl_setjmp(__fl_net.jump)) {{ {take} }} "
                f"__fl_unguard(&__fl_net); }}"
            )
        else:
            take = f"if (__fl_listening()) {{ {take} }}"
        text = "const char *volatile __fl_text = 0;" if is_text else ""
        return f"{text} {take} if ({name}.available) {log}"

    return context.later(code)


def _take_number(name: str) -> str:
    """The type may be a typedef or a macro, so the compiler is asked what kind it is."""
    real = "__builtin_classify_type(__fl_raw) == 8"
    as_double = f"(double)__builtin_choose_expr({real}, __fl_raw, 0)"
    return (
        f"__auto_type __fl_got = __builtin_choose_expr({real}, {as_double}, __fl_raw); "
        f"__fl_probe_number(&{name}, &__fl_got, sizeof __fl_got, {real}, "
        "(__typeof__(__fl_got))-1 < (__typeof__(__fl_got))1);"
    )


def _with_names_checked(
    site: HookSite, probe: Probe, expression: str, scope: int, offset: int, call: CallValues | None
) -> str | None:
    """The expression to compile, or None if its value is unavailable at this place."""
    unit, of_the_call = site.context.unit, set()
    for name in free_names(expression):
        symbol = unit.lookup(name, scope)
        if symbol is not unit.lookup(name, offset):
            return None
        if symbol or name in ("__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"):
            continue
        if call and name in call.codes and call.suits(probe):
            of_the_call.add(name)
        elif name in _ALWAYS_DECLARED:
            expression = re.sub(
                rf'"(?:\\.|[^"\\])*"|(?<![\w.>])({name})\b',
                lambda found: f"__builtin_{found[1]}" if found[1] else found[0],
                expression,
            )
        elif site.entry.role:
            # Whether a call through a pointer, or a callback, ever matches is not known yet.
            return None
        elif "{" not in expression or re.search(rf"\b{re.escape(name)}\s*\(", expression):
            raise _unknown_name(site, probe, name, scope)
    return call.put_into(expression, of_the_call) if call else expression


def _unknown_name(site: HookSite, probe: Probe, name: str, scope: int) -> FormanError:
    unit, entry = site.context.unit, site.entry
    words = set(re.findall(r"[A-Za-z_]\w*", unit.text[max(scope - 20000, 0) : scope]))
    words |= {symbol.name for symbol in unit.globals}
    near = [w for w in difflib.get_close_matches(name, sorted(words), 8) if unit.lookup(w, scope)]
    place, name = probe.place, readable(name)
    if found := re.search(rf"\b{re.escape(name)}\b", probe.expression.split("\n")[0]):
        place = replace(place, column=place.column + found.start())
    where = f"{entry.file}:{entry.line}" + (f" in {entry.function}" if entry.function else "")
    hint = f"did you mean `{readable(near[0])}`?" if near else "WITHIN can narrow the pattern"
    if call_values.NAME.fullmatch(name):
        what = "result" if name == "$result" else f"argument {name[1:]}"
        hint = f"`{entry.source_text}` has no {what}"
        hint = hint if entry.type == "func_call" else "only a func_call has it"
    elif entry.type == "func_call" and not near:
        hint = "the call's own values are $1, $2, ... and $result, and " + hint
    return FormanError(
        f"`{name}` is not known at {where}, where the pattern matches; {hint}", place
    )
