from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import numbers, words
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions


def increase(
    *,
    records: RecordsOptions,
    split: Annotated[str, typer.Option(metavar="DATE", help="First day of the later period.")],
    out: Out,
    factors: Annotated[
        list[str] | None,
        typer.Option(metavar="X,...", help="Ask about changes beyond these. [default: 1,1.5,2]"),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="joint, independent, basic. All unless given."),
    ] = None,
    false_discovery_rate: Annotated[
        float, typer.Option(help="Share of the joint method's flags that may be false.")
    ] = 0.05,
    threshold: Annotated[
        float, typer.Option(help="Probability above which independent and basic flag a line.")
    ] = 0.95,
    interval: Interval = 0.95,
    seed: Seed = None,
    sampling: SamplingOptions,
    scheduler: SchedulerAddress = None,
) -> None:
    """Find the lines whose outage rate rose or fell."""
    from bayes_outage.analysis.increase.increase import FACTORS, METHODS

    result = bo.increase(
        records.read(),
        split,
        factors=numbers(factors, "--factors") or FACTORS,
        methods=words(methods) or METHODS,
        false_discovery_rate=false_discovery_rate,
        threshold=threshold,
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
        scheduler=scheduler,
    )
    finish(result, out)
