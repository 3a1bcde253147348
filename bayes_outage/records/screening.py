"""Which rows of a log count as outages."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Screening:
    """The screening rules. The defaults count sustained forced outages of whole lines."""

    forced_only: bool = True
    whole_line_only: bool = True
    min_duration_minutes: float = 1.0
    once_a_day: bool = True
