"""The options that choose repair times."""

from typing import Annotated

import typer

RepairHours = Annotated[
    str | None,
    typer.Option(
        metavar="HOURS|FILE|DIR|log",
        help="Mean repair time: one number, a table with line and repair_hours, a folder that "
        "`repair` wrote, or log for the mean of all logged durations. By default what `repair` "
        "saved beside the fit, or else log.",
    ),
]
CapHours = Annotated[
    float | None,
    typer.Option(metavar="HOURS", help="Count the log's longer outages as this long."),
]
