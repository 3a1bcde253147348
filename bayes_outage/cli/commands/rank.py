from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import assignments, number, numbers, words
from bayes_outage.cli.options import Interval, Out, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions


def rank(
    records: RecordsOptions,
    out: Out,
    period: Annotated[
        str | None,
        typer.Option(help="2020, 2020-07, 2020-Q3 or FIRST:LAST. All the records unless given."),
    ] = None,
    previous: Annotated[
        str | None, typer.Option(help="The period to compare with. The one before unless given.")
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="FEATURE", help="Forms the groups. Else enterprise, or districts."),
    ] = None,
    count: Annotated[
        str, typer.Option(help="What to rank: outages (screened), trips or emergency_requests.")
    ] = "outages",
    features: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE,...", help="What the drill-down splits by. Else all."),
    ] = None,
    cuts: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE=X,...", help="Bands, as in length_km=30,60. Repeatable."),
    ] = None,
    within: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FEATURE=VALUE", help="Start the drill-down here, as in age=35:60. Repeatable."
        ),
    ] = None,
    worst: Annotated[int, typer.Option(help="Give the chance of being among this many.")] = 10,
    weights: Annotated[
        list[str] | None,
        typer.Option(metavar="INDICATOR=X,...", help="Weights of the combined index."),
    ] = None,
    standard_life_years: Annotated[float, typer.Option(help="Older lines count as old.")] = 35.0,
    elasticity: Annotated[
        float | None, typer.Option(help="1 compares per km, 0 per line. Learned unless given.")
    ] = None,
    significance: Annotated[
        float, typer.Option(help="The chance of splitting lines that are all alike.")
    ] = 0.05,
    interval: Interval = 0.95,
    seed: Seed = None,
) -> None:
    """Where to look first: indicators, the worst groups, and the worst lines."""
    given = assignments(words(weights), "--weights")
    result = bo.rank(
        records.read(),
        period=period,
        previous=previous,
        by=by,
        count=count,
        features=words(features),
        cuts={
            name: numbers([text], "--cuts") for name, text in assignments(cuts, "--cuts").items()
        },
        within=assignments(within, "--within"),
        worst=worst,
        weights={name: number(text, "--weights") for name, text in given.items()} or None,
        standard_life_years=standard_life_years,
        elasticity=elasticity,
        significance=significance,
        interval=interval,
        seed=seed,
    )
    finish(result, out)
