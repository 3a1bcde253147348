"""How a command ends: results saved, a short summary, and the exit status."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from bayes_outage.results.result import Result

NOT_CONVERGED = 3


def say(sentence: str, notes: Iterable[str] = ()) -> None:
    typer.echo(sentence)
    for note in notes:
        typer.echo(f"Note: {note}")


def finish(result: "Result", out: Path | None) -> None:
    """Save `result` into `out`, if given, and print its sentence and notes."""
    table = None if out is None else result.save(out)
    say(result.sentence, result.notes)
    if table is not None:
        say(f"Wrote {table}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)
