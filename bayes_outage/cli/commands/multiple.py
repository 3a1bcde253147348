from pathlib import Path
from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import joined
from bayes_outage.cli.options import Interval, Out, SamplingOptions, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions
from bayes_outage.cli.repair_options import CapHours
from bayes_outage.cli.storm_files import sort_out_storm_files


def multiple(
    *,
    records: RecordsOptions,
    out: Out,
    approach: Annotated[
        str,
        typer.Option(
            help="simple-unit, detailed-unit, basic-component, extended-component, hybrid or "
            "hybrid-weather."
        ),
    ] = "hybrid",
    group: Annotated[
        list[str] | None, typer.Option(metavar="A,B,C", help="Solve these lines together.")
    ] = None,
    relations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="line,related_line,relation: towers, breakers..."),
    ] = None,
    components: Annotated[
        Path | None, typer.Option(metavar="FILE", help="component,failures,exposure.")
    ] = None,
    table_a: Annotated[
        bool, typer.Option("--table-a", help="Use Landgren's published rates, not the log's.")
    ] = False,
    storms: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Adverse weather, as for the command `storms`."),
    ] = None,
    areas: Annotated[
        Path | None, typer.Option(metavar="FILE", help="district,county_fips; for NOAA's files.")
    ] = None,
    zones: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The NWS zone-county file.")
    ] = None,
    split: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Estimate before this day, and test from it on."),
    ] = None,
    common_mode_minutes: Annotated[
        float, typer.Option(help="Related outages that start this close are common-mode.")
    ] = 1.0,
    dependent_minutes: Annotated[
        float, typer.Option(help="One that starts later, but within this, is dependent.")
    ] = 10.0,
    repair_hours: Annotated[
        str | None,
        typer.Option(
            metavar="HOURS|FILE|DIR|log",
            help="A mean, a table of line,repair_hours, or a folder that `repair` wrote. "
            "[default: log, the mean of all logged durations]",
        ),
    ] = None,
    cap_hours: CapHours = None,
    interval: Interval = 0.95,
    seed: Seed = None,
    sampling: SamplingOptions,
) -> None:
    """Rank the pairs of lines most likely to be out together."""
    if storms:
        records, storms = sort_out_storm_files(records, storms)
    result = bo.multiple(
        records.read(),
        approach=approach,
        group=joined(group),
        relations=relations,
        components=components,
        table_a=table_a,
        storms=storms or None,
        areas=areas,
        zones=zones,
        dayfirst=records.dayfirst,
        encoding=records.encoding,
        split=split,
        common_mode_minutes=common_mode_minutes,
        dependent_minutes=dependent_minutes,
        repair_hours=repair_hours,
        cap_hours=cap_hours,
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
    )
    finish(result, out)
