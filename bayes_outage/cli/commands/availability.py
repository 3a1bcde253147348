"""`bayes-outage availability`"""

from pathlib import Path
from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import joined, number
from bayes_outage.cli.options import Interval, OptionalOut, Seed, fit_folder
from bayes_outage.cli.output import NOT_CONVERGED, finish
from bayes_outage.cli.repair_options import CapHours, RepairHours


def availability(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A folder that `fit` wrote.")
    ] = None,
    group: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,C",
            help="The lines, or repeat the option. A part may be series(A,B), parallel(A,B) or "
            "2of(A,B,C). Without it, each line of the fit on its own.",
        ),
    ] = None,
    need: Annotated[
        int | None,
        typer.Option(metavar="K", help="How many of the group must be in service. 1 by default."),
    ] = None,
    rates: Annotated[
        list[str] | None, typer.Option(metavar="R,R,R", help="Outages a year, in place of DIR.")
    ] = None,
    rate_sds: Annotated[
        list[str] | None,
        typer.Option(metavar="S,S,S", help="Makes --rates the means of Gammas with these SDs."),
    ] = None,
    repair_rate: Annotated[
        list[str] | None,
        typer.Option(metavar="R[,R,R]", help="Repairs a year, in place of --repair-hours."),
    ] = None,
    repair_hours: RepairHours = None,
    cap_hours: CapHours = None,
    simulate_years: Annotated[
        int | None,
        typer.Option(metavar="N", help="Years to simulate: 100000 by default, 0 for none."),
    ] = None,
    repair_shape: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How simulated repairs scatter: log, exponential, lognormal, fixed.",
        ),
    ] = None,
    repair_cv: Annotated[
        float | None, typer.Option(help="SD over mean of lognormal repairs. 2 by default.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print only a JSON object.")] = False,
    out: OptionalOut = None,
    interval: Interval = 0.95,
    seed: Seed = None,
) -> None:
    """Minutes a year that a group of lines, or each line, is unavailable."""
    listed = repair_hours is not None and set(repair_hours) <= set("0123456789.,- ")
    result = bo.availability(
        folder,
        group or None,
        need,
        rates=_numbers(joined(rates), "--rates"),
        rate_sds=_numbers(joined(rate_sds), "--rate-sds"),
        repair_hours=_numbers(repair_hours, "--repair-hours") if listed else repair_hours,
        repair_rate=_numbers(joined(repair_rate), "--repair-rate"),
        cap_hours=cap_hours,
        simulate_years=simulate_years,
        repair_shape=repair_shape,
        repair_cv=repair_cv,
        interval=interval,
        seed=seed,
    )
    if out is None and folder is not None:
        out = fit_folder(folder)
    if not json:
        finish(result, out)
        return
    if out is not None:
        result.save(out)
    typer.echo(result.to_json())
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def _numbers(text: str | None, flag: str) -> list[float] | None:
    """A gap in the list is refused, since skipping it would drop a line from the group."""
    return None if text is None else [number(word, flag) for word in text.split(",")]
