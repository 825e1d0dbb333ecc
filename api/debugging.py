"""From sources and an oracle to the function at fault."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import NamedTuple, Unpack

from ..logic.syntax.tree import Program
from ..model.plan import Plan
from ..model.results import Location
from ..store.trace import Trace
from ..strategies.debugging.call_tree import CallTree
from ..strategies.debugging.oracles import Postconditions, Reference
from ..strategies.debugging.session import Search, load_search, observed
from ..strategies.results import Diagnosis
from ..strategies.subject import Subject
from ..strategies.suite import Test
from ..text.errors import FormanError, Place, printable
from .file_arguments import AnyPath, Paths, names_of
from .interrupts import interruptible
from .options import Options, run_options
from .rules import rules_to_check
from .subjects import check_sources, refuse_options, subject_of

#: Is shown a call and where it was made, and says whether it is right; None is "don't know".
Person = Callable[[str, Location], bool | None]

ANSWERS = {"y": True, "yes": True, "n": False, "no": False, "?": None}


class _Run(NamedTuple):
    program: Subject
    trace: Trace
    stdout: bytes
    tree: CallTree


def debug(
    target: Paths,
    *,
    oracle: Paths | Person | None = None,
    rules: Paths = (),
    strategy: AnyPath = "divide-and-query",
    **options: Unpack[Options],
) -> Diagnosis:
    """Run C sources, and find the faulty function by asking whether calls did the right thing.

    The answers come from `oracle`, or from the postconditions in `rules`, or else from `input()`.
    `oracle` has the sources of a correct version. It can also be a function, which gets a call's
    text and `Location`, and returns whether the call is right, or None if it does not know.
    """
    sources, postconditions = names_of(target), names_of(rules)
    correct = [] if oracle is None or callable(oracle) else names_of(oracle)
    refuse_options("debug", options, ["full", "stdout", "stderr"])
    check_sources(sources, options)
    if postconditions and (correct or callable(oracle)):
        raise FormanError("the answers come from an oracle or from rules, not from both")
    order = load_search(os.fspath(strategy))
    loaded = rules_to_check(postconditions) if postconditions else None
    test = Test("", run_options(options).arguments, _input(options))
    with ExitStack() as stack:
        ours = _run(stack, sources, options, test, loaded.plan if loaded else None)
        tree = ours.tree
        if loaded:
            judge = Postconditions(tree, loaded, ours.trace)
            silent = (number for number in range(len(tree.calls)) if not judge.can_judge(number))
            search = Search(tree, judge, order, silent) if judge.wrong else None
        elif correct:
            search = _against(ours, _run(stack, correct, options, test), order)
        else:
            search = _asking(oracle if callable(oracle) else _prompt, tree, order)
        diagnosis = search.diagnosis() if search else Diagnosis(None, None, None, None, ())
        return replace(diagnosis, warnings=ours.trace.warnings)


def _run(
    stack: ExitStack, sources: list[str], options: Options, test: Test, plan: Plan | None = None
) -> _Run:
    program = stack.enter_context(closing(subject_of(sources, options)))
    trace, stdout = stack.enter_context(observed(program, test, plan))
    with interruptible(trace):
        return _Run(program, trace, stdout, CallTree(trace, stdout))


def _against(ours: _Run, right: _Run, order: Program) -> Search | None:
    """None if the two runs agree."""
    if right.trace.outcome.exit_code is None or not right.trace.complete:
        raise FormanError("the reference's run was cut short", Place(right.program.sources[0]))
    if (ours.stdout, ours.trace.outcome.exit_code) == (right.stdout, right.trace.outcome.exit_code):
        return None
    return Search(ours.tree, Reference(ours.tree, right.tree, right.program), order)


def _asking(person: Person, tree: CallTree, order: Program) -> Search:
    def judged(number: int, call: object) -> bool | None:
        answer = person(str(call), tree.called_at(number))
        if answer not in (True, False, None):
            raise TypeError(f"an oracle returns True, False or None, not {answer!r}")
        return None if answer is None else bool(answer)

    return Search(tree, judged, order)


def _prompt(call: str, location: Location) -> bool | None:
    """`input` is what a notebook can answer."""
    question = printable(f"{location.file}:{location.line}: {call}\nIs this right? [y/n/?] ")
    while True:
        try:
            answer = input(question).strip().lower()
        except EOFError:
            answer = "quit"
        if answer in ("q", "quit"):
            raise FormanError("the answers ended before the fault was found")
        if answer in ANSWERS:
            return ANSWERS[answer]


def _input(options: Options) -> bytes:
    """It is read ahead, because two runs may need it."""
    source = run_options(options).stdin
    if source is None or source == subprocess.DEVNULL:
        return b""
    try:
        with open(source, "rb", closefd=isinstance(source, str)) as file:
            return file.read()
    except OSError as error:
        place = Place(source) if isinstance(source, str) else None
        raise FormanError(f"cannot read the program's input: {error.strerror}", place) from None
