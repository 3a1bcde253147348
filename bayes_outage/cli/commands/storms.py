from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions


def storms(
    *,
    records: RecordsOptions,
    storms: Annotated[
        list[Path],
        typer.Option(metavar="FILE...", help="NOAA Storm Events details, or district,start,end."),
    ],
    areas: Annotated[
        Path | None, typer.Option(metavar="FILE", help="district,county_fips; for NOAA's files.")
    ] = None,
    zones: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The NWS zone-county file. Repeatable."),
    ] = None,
    out: Out,
    event_type: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TYPE",
            help="Count only these events. Repeatable. [default: wind, ice, snow, thunderstorms]",
        ),
    ] = None,
    margin_hours: Annotated[float, typer.Option(help="Added before and after each event.")] = 0.0,
    method: Annotated[str, typer.Option(help="joint, or separate for one fit of each.")] = "joint",
    interval: Interval = 0.95,
    seed: Seed = None,
    sampling: SamplingOptions,
    scheduler: SchedulerAddress = None,
) -> None:
    """Compare outage rates in storms and in other weather."""
    from bayes_outage.records.storms import is_storm_file

    # An option takes one value, so the rest of `--storms a b c` arrives among the logs.
    given = replace(records, lines=None).files()
    more = [path for path in given if is_storm_file(path)] if len(given) > 1 else []
    logs = [path for path in given if path not in more]
    # Windows leaves a pattern such as *.csv.gz to the program, as it does for the logs.
    first = replace(records, log=storms, lines=None).files()
    result = bo.storms(
        replace(records, log=logs or records.log).read(),
        [*first, *more],
        areas=areas,
        zones=zones,
        event_types=event_type,
        margin_hours=margin_hours,
        dayfirst=records.dayfirst,
        encoding=records.encoding,
        method=method,
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
        scheduler=scheduler,
    )
    finish(result, out)
