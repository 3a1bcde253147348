from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import words
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import finish, say
from bayes_outage.cli.records_options import RecordsOptions


def backtest(
    records: RecordsOptions,
    out: Out,
    sampling: SamplingOptions,
    split: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE", help="First day of the later period. Repeatable. Else each new year."
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE,...", help="The models to score. All unless given."),
    ] = None,
    checks: Annotated[bool, typer.Option("--checks", help="Add predictive checks.")] = False,
    loo: Annotated[bool, typer.Option("--loo", help="Add leave-one-line-out scores.")] = False,
    interval: Interval = 0.95,
    seed: Seed = None,
    scheduler: SchedulerAddress = None,
) -> None:
    """Compare how well the models and the conventional methods predict later years."""
    result = bo.backtest(
        records.read(),
        split,
        models=words(models) or None,
        checks=checks,
        loo=loo,
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
        scheduler=scheduler,
    )
    say(result.table.iloc[:, :4].to_string(index=False, float_format="{:.3f}".format))
    finish(result, out)
