from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import RecordsOptions


def increase(
    *,
    records: RecordsOptions,
    split: Annotated[str, typer.Option(metavar="DATE", help="First day of the later period.")],
    out: Out,
    factor: Annotated[
        list[float] | None,
        typer.Option(help="Ask about changes beyond this factor. Repeatable. [default: 1, 1.5, 2]"),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(help="joint, independent or basic. Repeatable. [default: all three]"),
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
    from bayes_outage.analysis.increase import FACTORS, METHODS

    result = bo.increase(
        records.read(),
        split,
        factors=factor or FACTORS,
        methods=method or METHODS,
        false_discovery_rate=false_discovery_rate,
        threshold=threshold,
        interval=interval,
        sampling=sampling.settings(),
        seed=seed,
        scheduler=scheduler,
    )
    finish(result, out)
