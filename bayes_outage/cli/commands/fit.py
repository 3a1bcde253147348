from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.lists import words
from bayes_outage.cli.options import Interval, Out, SamplingOptions, SchedulerAddress, Seed
from bayes_outage.cli.output import NOT_CONVERGED, say
from bayes_outage.cli.records_options import RecordsOptions


def fit(
    records: RecordsOptions,
    out: Out,
    sampling: SamplingOptions,
    model: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="panel, zhou, regression, or a model file.")
    ] = "panel",
    covariates: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE,...", help="Further columns of the lines table."),
    ] = None,
    interval: Interval = 0.95,
    seed: Seed = None,
    scheduler: SchedulerAddress = None,
) -> None:
    """Estimate every line's outage rate, with its uncertainty, and write the report."""
    from bayes_outage.inference.storage import save_posterior
    from bayes_outage.report.page import render_report

    spec, settings = bo.model_spec(model, covariates=words(covariates) or None), sampling.settings()
    screened = records.read()
    say(screened.sentence, screened.notes)
    posterior = bo.fit(
        screened, spec, interval=interval, sampling=settings, seed=seed, scheduler=scheduler
    )
    report = render_report(posterior, out).encode()
    save_posterior(posterior, out, together_with={"report.html": report})
    say(posterior.sentence, posterior.notes)
    say(posterior.diagnostics.sentence)
    say(f"Wrote rates.csv, posterior.nc and report.html to {out} (seed {posterior.seed}).")
    if not posterior.converged:
        raise typer.Exit(NOT_CONVERGED)
