"""The options that choose repair times."""

from typing import Annotated

import typer

RepairHours = Annotated[
    str | None,
    typer.Option(
        metavar="HOURS|FILE|log",
        help="Mean repair time: one number, a table with line and repair_hours, or log for the "
        "mean of all logged durations. By default what `repair` saved in DIR, or else log.",
    ),
]
CapHours = Annotated[
    float | None,
    typer.Option(metavar="HOURS", help="Count the log's longer outages as this long."),
]
