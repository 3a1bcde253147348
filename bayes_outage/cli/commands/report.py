from pathlib import Path
from typing import Annotated

import typer

from bayes_outage.cli.options import fit_folder
from bayes_outage.cli.output import say


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    interval: Annotated[
        float | None,
        typer.Option(help="Probability inside the rates' intervals. That of the fit if absent."),
    ] = None,
) -> None:
    """Rebuild report.html from every result in a folder."""
    from bayes_outage.report.page import publish_report

    path, warnings = publish_report(fit_folder(folder), interval)
    for warning in warnings:
        say(f"Note: {warning}")
    say(f"Wrote {path}")
