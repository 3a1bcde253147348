from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import assignments, numbers, words
from bayes_outage.cli.options import Interval, Out, SamplingOptions, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions


def length(
    records: RecordsOptions,
    out: Out,
    sampling: SamplingOptions,
    group: Annotated[
        str | None, typer.Option(metavar="FEATURE", help="Fit each group, such as each vintage.")
    ] = None,
    cuts: Annotated[
        list[str] | None,
        typer.Option(metavar="X,...", help="Where a numeric group's next band begins: 1974."),
    ] = None,
    covariates: Annotated[
        list[str] | None, typer.Option(metavar="FEATURE,...", help="Further features to allow for.")
    ] = None,
    min_years: Annotated[
        float, typer.Option(help="Leave out lines observed no longer than this.")
    ] = 0.0,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="bayesian, two_stage. Both unless given."),
    ] = None,
    new_line_miles: Annotated[
        list[str] | None, typer.Option(metavar="X,...", help="Predict new lines of these lengths.")
    ] = None,
    new_line_features: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE=VALUE", help="A covariate of the new lines. Repeatable."),
    ] = None,
    interval: Interval = 0.95,
    seed: Seed = None,
) -> None:
    """How the outage rate grows with a line's length."""
    result = bo.length(
        records.read(),
        group=group,
        cuts=numbers(cuts, "--cuts"),
        covariates=words(covariates),
        min_years=min_years,
        methods=words(methods or ["bayesian,two_stage"]),
        new_line_miles=numbers(new_line_miles, "--new-line-miles"),
        new_line_features=assignments(new_line_features, "--new-line-features"),
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
    )
    finish(result, out)
