from pathlib import Path
from typing import Annotated

import typer

import bayes_outage as bo
from bayes_outage.cli.options import Folder, Interval, OptionalOut, Seed, fit_folder
from bayes_outage.cli.output import finish
from bayes_outage.cli.records_options import ColumnMapFile, DayFirst, DecimalComma, Encoding


def forecast(
    folder: Folder,
    years: Annotated[float, typer.Option(metavar="N", help="Years ahead to count.")] = 1,
    planned: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A lines table of lines with no history.")
    ] = None,
    column_map: ColumnMapFile = None,
    dayfirst: DayFirst = None,
    decimal_comma: DecimalComma = None,
    encoding: Encoding = None,
    out: OptionalOut = None,
    interval: Interval = 0.95,
    seed: Seed = None,
) -> None:
    """Forecast outage counts by line, district and system, and rates of planned lines."""
    posterior = bo.load_posterior(folder)
    result = bo.forecast(
        posterior,
        years,
        planned=planned,
        column_map=column_map,
        dayfirst=dayfirst,
        decimal_comma=decimal_comma,
        encoding=encoding,
        interval=interval,
        seed=seed,
    )
    finish(result, out or fit_folder(folder))
