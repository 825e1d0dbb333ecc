"""Where a trace stands among the processes of a run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Lineage:
    """A process leaves one trace for each program that it executes.

    `run` names the run, `process` counts its processes and `number` its traces, both as they
    began. `root` is the run's working folder, and `subfolder` the way to it from the top of its
    project. Events before `forked_at` came from the parent.
    If the trace ends in an exec, `replaced` names that function. `unseen_children` were not
    recorded.
    """

    run: str = ""
    root: str = ""
    process: int = 0
    number: int = 0
    command: tuple[str, ...] = ()
    forked_at: int = 0
    replaced: str = ""
    unseen_children: int = 0
    subfolder: str = ""
