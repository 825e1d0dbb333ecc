"""Check rules about a C program's run, written in FORMAN or Datalog."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Analysis",
    "Answer",
    "Event",
    "Finding",
    "FormanError",
    "Location",
    "Outcome",
    "Process",
    "Proof",
    "Related",
    "Trace",
    "Verdict",
    "analyze",
    "open_trace",
    "record",
]

if TYPE_CHECKING:
    from .api.answers import Answer, Proof
    from .api.running import analyze, record
    from .api.trace import Trace, open_trace
    from .model.events import Event
    from .model.results import Analysis, Finding, Location, Outcome, Process, Related, Verdict
    from .text.errors import FormanError
else:
    # The command line imports this package too, and has to start fast.
    _MODULES = (
        ".text.errors",
        ".model.results",
        ".model.events",
        ".api.answers",
        ".api.trace",
        ".api.running",
    )

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in _MODULES:
                if found := getattr(import_module(module, __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
