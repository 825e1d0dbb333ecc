"""Rewriting constructs: hooks around and inside each tell the recorder what order it makes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ....frontend import tree
from ....frontend.unit import Origin
from ..events.context import Unsupported
from ..events.hook_sites import HookSite
from ..events.recording import hooks_for
from ..events.values import name_hash
from ..frame.body import Body
from ..frame.survey import walk
from . import sharing, simd_only
from .copies import Copies, written_back
from .declarative import has_combiner
from .dependences import dependences
from .directives import LOOPS, OUTLINED, Directive, after_lines, between, in_front_of, split
from .fixed_forms import atomic, loop_headers

#: Rewrites a statement that has no directive.
Plain = Callable[[Body, tree.Statement], str]

_CANCELS = re.compile(r"#\s*pragma\s+omp\s+cancel")
_OF_THE_UNIT = "__fl_unit, __fl_sites, __fl_takes_pointers"
_BARRIER = "__fl_omp_arrive();{}__fl_omp_depart();"


def prepare(body: Body) -> None:
    """To be called before the function's first variable is added."""
    context, root = body.context, body.function.body
    if not context.follows_memory or "omp" not in context.original(root):
        return
    if context.has_openmp:
        body.variables.expose(sharing.reached_by_others(context.unit, (), root))
    else:
        body.variables.expose(x for node in walk(root) for x in simd_only.private_names(body, node))


def statement(body: Body, node: tree.Statement, plain: Plain) -> str:
    """Rewrites a statement that has pragmas."""
    unit = body.context.unit
    if not body.context.has_openmp:
        return simd_only.keeping_private(body, node, lambda: plain(body, node))
    directives = in_front_of(unit, node)
    if not directives:
        return plain(body, node)
    # Pragmas of other kinds stay with the statement.
    rest = directives[-1].line.end
    first = after_lines(unit, rest)
    core = replace(node, start=rest if "pragma" in unit.text[rest:first] else first, pragmas=())
    return _Statement(core, plain).under(body, directives)


def gap(body: Body, start: int, end: int) -> str:
    """The text between two statements, in which directives may stand alone."""
    unit = body.context.unit
    directives = between(unit, start, end) if body.context.has_openmp else []
    replacements = [(each.line, _alone(body, each)) for each in directives]
    return body.context.splice_span(start, end, replacements)


def _pragma(body: Body, directive: Directive, offset: int | None = None) -> str:
    """The directive on a line of its own; what follows has the line number of `offset`."""
    offset = directive.line.start if offset is None else offset
    return f"\n{directive.text()}\n# {body.context.unit.position(offset)[1]}\n"


def _event(body: Body, directive: Directive, inside: Callable[[HookSite], str]) -> str:
    """A directive is a statement, which holds whatever its thread does there."""
    origin = Origin(*body.context.unit.position(directive.line.end), 1, directive.written)
    site = body.site("ex_stmt", directive.line, "pragma", origin=origin)
    hooks = hooks_for(site)
    with body.inside(site):
        text = inside(site)
    position = "" if site.demand else f"{site.mark()};"
    return f"{{ {hooks.before()}{position}{text}{hooks.closing} }}"


def _alone(body: Body, directive: Directive) -> str:
    text = _pragma(body, directive)
    if directive.is_declarative:
        return text
    if not directive.stands_alone:
        raise Unsupported(f"it has the OpenMP directive `{directive.name}` with no statement")
    if directive.name == "barrier":
        text = _BARRIER.format(text)
    elif directive.name == "taskwait":
        text += f"__fl_omp_await_tasks({int(directive.has('depend'))});"
    elif directive.name == "ordered":
        is_source = directive.arguments("depend", "doacross")[0].startswith("source")
        text = f"__fl_omp_ordered(1);{text}" if is_source else f"{text}__fl_omp_ordered(0);"
    return _event(body, directive, lambda _: text)


@dataclass
class _Statement:
    """`node` is the statement without its directives."""

    node: tree.Statement
    plain: Plain

    def under(self, body: Body, stack: Sequence[Directive], site: HookSite | None = None) -> str:
        """`site` is that of the combined directive that the first of `stack` may be part of."""
        if not stack:
            return self.plain(body, self.node)
        directive = stack[0]
        if directive.stands_alone or directive.is_declarative:
            return _alone(body, directive) + self.under(body, stack[1:])
        if site and directive.is_part:
            return f"{{ {self._construct(body, stack, site)} }}"
        return _event(body, directive, lambda own: self._construct(body, stack, own))

    def _construct(self, body: Body, stack: Sequence[Directive], site: HookSite) -> str:
        directive = stack[0]
        if directive.name in LOOPS and stack[1:]:
            raise Unsupported("it has two OpenMP directives for one loop")
        if not body.in_expression:
            body.variables.free_temporaries()
        outer, body.hoisted = body.hoisted, []
        if directive.name == "parallel":
            text = self._parallel(body, stack, site)
        elif directive.name in OUTLINED:
            text = self._task(body, stack, site)
        elif directive.name == "atomic":
            form = atomic(body, directive, self.node)
            changed = body.context.splice(self.node, form.replacements)
            text = f"{form.before}{self._pragma(body, directive)}{changed}{form.after}"
        elif directive.name in (*LOOPS, "sections", "single"):
            text = self._shared_work(body, stack, site)
        else:
            text = self._guarded(body, stack, site)
        room, body.hoisted = "".join(body.hoisted), outer
        combined = "__fl_omp_combine(0);" * has_combiner(body.context.unit, directive)
        return room + text + combined + written_back(body, directive, self.node)

    def _pragma(self, body: Body, directive: Directive) -> str:
        if "simd" in directive.name:
            # Hooks have to run one round after the other.
            directive = directive.without("safelen", "simdlen", "order").adding("safelen", "1")
        if directive.has("schedule") and directive.has("lastprivate", "linear"):
            # LLVM's runtime loses the last values if a thread steals rounds, as our delays invite.
            schedule = split(directive.arguments("schedule")[0], ":")[-1]
            directive = directive.without("schedule").adding("schedule", f"monotonic: {schedule}")
        return _pragma(body, directive, self.node.start)

    def _guarded(self, body: Body, stack: Sequence[Directive], site: HookSite) -> str:
        """A block that stays in its function and has no copies."""
        directive = stack[0]
        pragma, text = self._pragma(body, directive), self.under(body, stack[1:], site)
        if directive.name == "critical":
            name = name_hash(directive.argument)
            text = f"__fl_omp_critical({name}, 0);{text}__fl_omp_critical({name}, 1);"
        elif directive.name == "ordered":
            text = f"__fl_omp_ordered(0);{text}__fl_omp_ordered(1);"
        text = f"{pragma}{{ {text} }}"
        return _grouped(body, text) if directive.name == "taskgroup" else text

    def _parallel(self, body: Body, stack: Sequence[Directive], site: HookSite) -> str:
        directive, team = stack[0].without("default"), body.context.fresh_name()
        default = stack[0].arguments("default")
        if default in (["private"], ["firstprivate"]):
            directive = stack[0].adding("shared", _OF_THE_UNIT)
            for part in (each for each in stack[1:] if each.is_part):
                listed = part.symbols(body.context.unit, *sharing.COPYING)
                for symbol in listed:
                    directive = directive.adding("shared", symbol.name)
        copies, text = self._outlined(body, stack, site, f"__fl_omp_begin_member(@, &{team});")
        pragma = self._pragma(body, _passing(directive.adding("shared", team), copies.passed))
        return (
            f"struct __fl_team {team}; {copies.before}__fl_omp_fork(&{team});"
            f"{pragma}{text}__fl_omp_join(&{team});"
        )

    def _task(self, body: Body, stack: Sequence[Directive], site: HookSite) -> str:
        context = body.context
        # A task that moved to another thread would take this one's frame along.
        directive = stack[0].without("untied", "mergeable")
        if directive.arguments("default") == ["none"]:
            directive = directive.without("default")
        elif directive.has("default"):
            directive = directive.adding("shared", _OF_THE_UNIT)
        origin, needs, words = context.fresh_name(), context.fresh_name(), dependences(directive)
        loops = sharing.loop_nest(directive, self.node) if directive.name in LOOPS else []
        headers = loop_headers(body, loops)
        beginning = f"__fl_omp_begin_task(@, &{origin}, {needs}, {len(words)});"
        copies, text = self._outlined(body, stack, site, beginning + _sharing_out(site))
        if loops:
            text = context.splice(self.node, [*headers.replacements, (loops[-1].body, text)])
        bounds = [name for _, name in headers.replacements if name.startswith("__fl_")]
        pragma = self._pragma(body, _passing(directive, [origin, needs, *copies.passed, *bounds]))
        offer = f"__fl_omp_offer(&{origin}, {site.site_number()});"
        text = (
            f"struct __fl_task {origin}; __fl_word {needs}[] = {{{', '.join(words) or 0}}};"
            f"{headers.before}{copies.before}__fl_omp_spawn(&{origin});{pragma}{text}"
        )
        if loops and not directive.has("nogroup"):
            return _grouped(body, text)
        return text + offer * context.follows_races

    def _outlined(
        self, body: Body, stack: Sequence[Directive], site: HookSite, beginning: str
    ) -> tuple[Copies, str]:
        """The block, with a frame of its own. In `beginning`, `@` stands for its task."""
        directive, node, context = stack[0], self.node, body.context
        inner = body.outlined(node)
        inner.variables.scopes.append((node, []))
        copies = Copies(body, inner)
        if context.follows_memory:
            inner.variables.expose(sharing.reached_by_others(context.unit, stack[1:], node))
            for symbol in sharing.taken(context.unit, stack, node):
                copies.take(symbol)
        copies.make(directive, node, keeps_values=directive.name in LOOPS)
        if directive.name in LOOPS:
            text = self._round(inner, sharing.loop_nest(directive, node)[-1], site)
        else:
            text = self.under(inner, stack[1:], site)
        task = context.fresh_name()
        code = (
            f"struct __fl_task {task} __attribute__((__cleanup__(__fl_omp_end)));"
            f"{beginning.replace('@', f'&{task}')}{_combining(body, directive)}"
            f"{copies.first}{copies.each}{text}"
        )
        body.sites += inner.sites

        def whole() -> str:
            resolved = context.resolve(code)
            return f"{{ {inner.opening(resolved)}{resolved} }}"

        return copies, context.later(whole)

    def _shared_work(self, body: Body, stack: Sequence[Directive], site: HookSite) -> str:
        directive, node, context = stack[0], self.node, body.context
        loops = sharing.loop_nest(directive, node) if directive.name in LOOPS else []
        loop = body.site("ex_stmt", node, "for") if loops else site
        hooks = hooks_for(loop) if loops else None
        with body.inside(loop), body.variables.renaming():
            headers = loop_headers(body, loops)
            body.variables.scopes.append((node, []))
            copies, entered = Copies(body, body), context.fresh_name()
            copies.make(directive, node)
            schedule = "".join(directive.arguments("schedule"))
            sharing_out = _sharing_out(site) if schedule and "static" not in schedule else ""
            start = (
                f"{_combining(body, directive)}"
                f"if (!{entered}) {{ {entered} = 1; {copies.first}{sharing_out} }}{copies.each}"
            )
            if loops:
                block = f"{{ {start}{self._round(body, loops[-1], loop)} }}"
                text = context.splice(node, [*headers.replacements, (loops[-1].body, block)])
            elif directive.name == "sections":
                text = self._sections(body, start + _sharing_out(site))
            else:
                text = f"{{ {start}{self.under(body, stack[1:])} }}"
            ending = body.variables.ending([body.variables.scopes.pop()])
        directive, barrier = self._with_own_barrier(body, directive)
        pragma = self._pragma(body, directive)
        text = f"int {entered} = 0; {headers.before}{copies.before}{pragma}{text}{ending}"
        return (f"{hooks.before()}{text}{hooks.closing}" if hooks else text) + barrier

    def _with_own_barrier(self, body: Body, directive: Directive) -> tuple[Directive, str]:
        """No hook fits in front of the barrier that ends a construct, so we write one out."""
        if directive.name == "simd" or directive.has("nowait"):
            return directive, ""
        must_wait = (
            directive.has("copyprivate")
            or any(split(each, ",")[0] == "task" for each in directive.arguments("reduction"))
            or _CANCELS.search(body.context.original(self.node))
        )
        barrier = _pragma(body, Directive("barrier", (), directive.line), self.node.end)
        return (
            directive if must_wait else directive.adding("nowait"),
            "" if directive.is_part else _BARRIER.format(barrier),
        )

    def _round(self, body: Body, loop: tree.Loop, site: HookSite) -> str:
        body.breakable.append((site, "loop"))
        text = statement(body, loop.body, self.plain)
        body.breakable.pop()
        return text

    def _sections(self, body: Body, start: str) -> str:
        node, unit = self.node, body.context.unit
        if not isinstance(node, tree.Block):
            raise Unsupported("it has OpenMP sections without a block")
        sections: list[str] = []
        position = node.opening
        for item in node.items:
            stack = in_front_of(unit, item)
            opens = [index for index, each in enumerate(stack) if each.name == "section"]
            if opens or not sections:
                sections.append(f"{_pragma(body, Directive('section', (), item))}{{ {start}")
            if opens:
                if opens[0]:
                    raise Unsupported("it has an OpenMP section that ends in a directive")
                rest = stack[0].line.end
                first = after_lines(unit, rest)
                has_more = "pragma" in unit.text[rest:first]
                position = rest if has_more else first
                item = replace(item, start=position, pragmas=item.pragmas * has_more)
                sections[-1] += f"\n# {unit.position(position)[1]}\n"
            sections[-1] += gap(body, position, item.start) + statement(body, item, self.plain)
            position = item.end
        last = gap(body, position, node.end - 1)
        return f"{{ {' }'.join(sections)}{last}{' }' * bool(sections)} }}"


def _passing(directive: Directive, names: Sequence[str]) -> Directive:
    return directive.adding("firstprivate", ", ".join(names)) if names else directive


def _grouped(body: Body, text: str) -> str:
    outer = body.context.fresh_name()
    return f"__fl_word {outer} = __fl_omp_begin_group();{text}__fl_omp_end_group({outer});"


def _sharing_out(site: HookSite) -> str:
    return f"__fl_omp_share_out({site.site_number()});" * site.context.follows_races


def _combining(body: Body, directive: Directive) -> str:
    """Whichever way the block is left, a combiner may come next, on any thread."""
    if not has_combiner(body.context.unit, directive):
        return ""
    return f"int {body.context.fresh_name()} __attribute__((__cleanup__(__fl_omp_contribute)));"
