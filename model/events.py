"""One event of a trace, as Python programs see it."""

from dataclasses import dataclass

from .results import Location


@dataclass(frozen=True)
class Event:
    """`id` is what the relations call the event. `parent` is the nearest recorded event around."""

    id: int
    type: str
    source_text: str
    location: Location
    begin_time: int
    end_time: int
    thread: int
    parent: int | None
