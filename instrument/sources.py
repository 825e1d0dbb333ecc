"""All the C sources of one command to instrumented objects, side by side."""

import os
from functools import partial
from importlib import import_module
from pathlib import Path

from ..model.plan import Plan
from .compiler import Compiler
from .compiling import instrumented_object


def compile_sources(
    compiler: Compiler, plan: Plan, rules: str, scratch: Path, *, checked: bool
) -> tuple[list[Path], list[str]]:
    """An object for each source, in order, and the warnings. `checked` is for `cc` alone."""
    sources = compiler.line.sources
    objects = [scratch / f"{index}.o" for index in range(len(sources))]
    jobs = [
        partial(instrumented_object, compiler, source, plan, rules, output, checked=checked)
        for source, output in zip(sources, objects, strict=True)
    ]
    if len(jobs) == 1:
        warnings = [jobs[0]()]
    elif checked:
        from .processes import in_processes

        import_module(".rewriting.rewriter", __package__)  # once, and not in each process
        warnings = in_processes(jobs)
    else:
        from concurrent.futures import ThreadPoolExecutor

        # The API's caller may have threads of its own, and then forking is not safe.
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            warnings = list(pool.map(lambda job: job(), jobs))
    return objects, [line for lines in warnings for line in lines]
