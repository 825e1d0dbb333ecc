"""Why an answer holds, found backwards from it with queries that any engine can answer."""

from .search import prove
from .steps import AggregatedRow, Aggregation, Proof

__all__ = ["AggregatedRow", "Aggregation", "Proof", "prove"]
