from pathlib import Path
from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import words
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions
from bayes_outage.cli.storm_files import sort_out_storm_files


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
    event_types: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TYPE,...",
            help="Count only these events. [default: wind, ice, snow, thunderstorms]",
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
    records, storms = sort_out_storm_files(records, storms)
    result = bo.storms(
        records.read(),
        storms,
        areas=areas,
        zones=zones,
        event_types=words(event_types) or None,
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
