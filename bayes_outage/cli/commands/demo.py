from pathlib import Path
from typing import Annotated

import typer

from bayes_outage.cli.options import Out
from bayes_outage.cli.output import NOT_CONVERGED, say


def demo(
    out: Out = Path("demo"),
    seed: Annotated[int, typer.Option(help="Of the sampling. The sample data never changes.")] = 1,
) -> None:
    """Run every analysis on synthetic sample data, and write a full report."""
    from bayes_outage.report.demo import run_demo

    report, converged = run_demo(out, seed, say)
    if not converged:
        say("Note: Some sampling did not converge. The report says where.")
    say(f"Open the report in a browser: {report}")
    if not converged:
        raise typer.Exit(NOT_CONVERGED)
