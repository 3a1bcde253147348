"""Options that mean the same in every command."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_outage.errors import check_probability
from bayes_outage.results.folder import check_writable

if TYPE_CHECKING:
    from bayes_outage.inference.settings import Sampling


def _writable(folder: Path | None) -> Path | None:
    if folder is not None:
        check_writable(folder)
    return folder


def fit_folder(given: Path) -> Path:
    """DIR may also be the posterior.nc inside it."""
    return given.parent if given.is_file() else given


def _level(interval: float) -> float:
    check_probability("--interval", interval)
    return interval


_OUT = typer.Option(metavar="DIR", callback=_writable, help="Folder for the results.")
Out = Annotated[Path, _OUT]
OptionalOut = Annotated[Path | None, _OUT]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `fit` wrote.")]
Seed = Annotated[
    int | None, typer.Option(help="Repeats a run exactly. Chosen and saved if absent.")
]
Interval = Annotated[float, typer.Option(callback=_level, help="Probability inside each interval.")]
SchedulerAddress = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the fits on this Dask scheduler.")
]


@dataclass(frozen=True)
class SamplingOptions:
    draws: Annotated[int, typer.Option(help="Draws kept from each chain.")] = 1000
    tune: Annotated[int, typer.Option(help="Warm-up steps of each chain.")] = 500
    chains: Annotated[int, typer.Option(help="Independent chains.")] = 4
    thin: Annotated[int | None, typer.Option(help="Steps for each draw that is kept.")] = None
    target_accept: Annotated[
        float | None, typer.Option(help="Raise it towards 1 against divergences.")
    ] = None
    sampler: Annotated[str, typer.Option(help="nutpie, or pymc for PyMC's own NUTS.")] = "nutpie"

    def settings(self) -> "Sampling":
        from bayes_outage.inference.settings import Sampling

        return Sampling(**vars(self))
