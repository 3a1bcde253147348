"""RECORDS: the files and options with which a command reads an outage log."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from bayes_outage.records.dataset import Records


@dataclass(frozen=True)
class RecordsOptions:
    log: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Outage logs, or counts.")]
    lines: Annotated[Path | None, typer.Option(metavar="FILE", help="Inventory of lines.")] = None
    first_day: Annotated[str | None, typer.Option("--from", metavar="DATE")] = None
    last_day: Annotated[str | None, typer.Option("--to", metavar="DATE")] = None
    timezone: Annotated[str | None, typer.Option(metavar="ZONE")] = None

    def read(self) -> "Records":
        from bayes_outage.records.read import read_records

        return read_records(**vars(self))
