"""Check rules about a C program's run, written in FORMAN or Datalog."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Analysis",
    "Answer",
    "Comparison",
    "Diagnosis",
    "Event",
    "Experiment",
    "Finding",
    "FormanError",
    "Gap",
    "Inference",
    "LearntRule",
    "LeftOut",
    "Localization",
    "Location",
    "Measurement",
    "Outcome",
    "Process",
    "Proof",
    "Question",
    "RankedLine",
    "Related",
    "Slice",
    "Step",
    "Summary",
    "Trace",
    "Verdict",
    "analyze",
    "debug",
    "dynamic_slice",
    "experiment",
    "infer",
    "localize",
    "open_trace",
    "record",
]

if TYPE_CHECKING:
    from .api.answers import Answer, Proof
    from .api.debugging import debug
    from .api.inferring import Inference, LearntRule, infer
    from .api.localizing import localize
    from .api.running import analyze, record
    from .api.slicing import dynamic_slice
    from .api.trace import Trace, open_trace
    from .model.events import Event
    from .model.results import Analysis, Finding, Gap, Location, Outcome, Process, Related, Verdict
    from .report.strategies.experiment_folder import experiment
    from .strategies.experiments.results import Comparison, Experiment, LeftOut, Summary
    from .strategies.results import (
        Diagnosis,
        Localization,
        Measurement,
        Question,
        RankedLine,
        Slice,
        Step,
    )
    from .text.errors import FormanError
else:
    # The command line imports this package too, and has to start fast.
    _NAMES = {
        ".api.answers": "Answer Proof",
        ".api.debugging": "debug",
        ".api.inferring": "Inference LearntRule infer",
        ".api.localizing": "localize",
        ".api.running": "analyze record",
        ".api.slicing": "dynamic_slice",
        ".api.trace": "Trace open_trace",
        ".model.events": "Event",
        ".model.results": "Analysis Finding Gap Location Outcome Process Related Verdict",
        ".report.strategies.experiment_folder": "experiment",
        ".strategies.experiments.results": "Comparison Experiment LeftOut Summary",
        ".strategies.results": "Diagnosis Localization Measurement Question RankedLine Slice Step",
        ".text.errors": "FormanError",
    }

    def __getattr__(name: str) -> object:
        for module, names in _NAMES.items():
            if name in names.split():
                return getattr(import_module(module, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
