from pathlib import Path
from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import assignments, number, words
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions


def weather(
    records: RecordsOptions,
    weather: Annotated[
        Path, typer.Option(metavar="FILE", help="district, date, and a column for each variable.")
    ],
    out: Out,
    sampling: SamplingOptions,
    forecast: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Weather of the days to predict.")
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            help="For the forecast: bayesian, ols_paper, mm_paper, ols_exposure or mm_exposure."
        ),
    ] = "bayesian",
    variables: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="Weather columns to use. All unless given."),
    ] = None,
    steps: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=WIDTH,...", help="Width of a variable's blocks."),
    ] = None,
    degree: Annotated[int, typer.Option(help="Highest power in a polynomial.")] = 4,
    max_terms: Annotated[int, typer.Option(help="Most terms in a polynomial.")] = 4,
    holdout: Annotated[bool, typer.Option(help="Score the methods on every fourth week.")] = True,
    interval: Interval = 0.95,
    seed: Seed = None,
    scheduler: SchedulerAddress = None,
) -> None:
    """Outage rates against daily weather, and each line's risk under a forecast."""
    result = bo.weather(
        records.read(),
        weather,
        variables=words(variables),
        steps={
            name: number(text, "--steps")
            for name, text in assignments(words(steps), "--steps").items()
        },
        degree=degree,
        max_terms=max_terms,
        holdout=holdout,
        forecast=forecast,
        method=method,
        dayfirst=records.dayfirst,
        decimal_comma=records.decimal_comma,
        encoding=records.encoding,
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
        scheduler=scheduler,
    )
    finish(result, out)
