"""Every analysis on the synthetic sample, ending in a report with every section filled."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from bayes_outage.analysis.availability.availability import availability
from bayes_outage.analysis.backtest.backtest import backtest
from bayes_outage.analysis.forecast import forecast
from bayes_outage.analysis.increase.increase import increase
from bayes_outage.analysis.length.length import length
from bayes_outage.analysis.multiple.multiple import multiple
from bayes_outage.analysis.rank.rank import rank
from bayes_outage.analysis.repair.repair import repair
from bayes_outage.analysis.storms.storms import storms
from bayes_outage.analysis.weather.weather import weather
from bayes_outage.export.formats import export_rates
from bayes_outage.inference.fit import fit
from bayes_outage.inference.posterior import Posterior
from bayes_outage.report.demo_folder import EXPORTS, INPUTS, check_replaceable, deliver
from bayes_outage.report.page import REPORT_NAME, write_report
from bayes_outage.results.result import Result
from bayes_outage.synthetic.grid import SyntheticGrid
from bayes_outage.synthetic.sample import sample_grid

# A short, a middling and a long history. The default of six splits would take minutes more.
_BACKTEST_SPLITS = ("2017-01-01", "2020-01-01", "2023-01-01")


def run_demo(folder: Path, seed: int, say: Callable[[str], object]) -> tuple[Path, bool]:
    """Fill `folder`, telling `say` each finding. Returns the report, and whether all converged."""
    grid = sample_grid()
    records = grid.records()
    check_replaceable(folder, records.fingerprint)
    say(f"Synthetic sample: {records.sentence}")
    say("The first run compiles each model, which takes a few minutes. Later runs are quicker.")
    # Nothing reaches the user's folder until everything is done.
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        grid.write(work / INPUTS)
        posterior = fit(records, seed=seed)
        posterior.save(work)
        say(f"fit: {posterior.sentence}")
        say(f"  {_against_truth(posterior, grid)}")
        converged = posterior.converged
        for result in _analyses(grid, posterior, work):
            result.save(work)
            say(f"{result.name}: {result.sentence}")
            converged &= result.converged
        export_rates(work, work / EXPORTS, seed=seed)
        write_report(work)
        deliver(work, folder, records.fingerprint)
    return folder / REPORT_NAME, converged


def _analyses(grid: SyntheticGrid, posterior: Posterior, work: Path) -> Iterator[Result]:
    """One at a time, since later ones find the saved repair fit in `work`."""
    records, seed = posterior.records, posterior.seed
    yield forecast(posterior, years=1, seed=seed)
    yield rank(records, seed=seed)
    yield increase(records, grid.worsening_year, methods="joint", seed=seed)
    yield storms(records, grid.storms, seed=seed)
    yield weather(records, grid.weather, seed=seed)
    yield length(records, seed=seed)
    yield (repairs := repair(records, seed=seed))
    yield availability(work, _double_circuit(posterior), need=1, seed=seed)
    yield multiple(records, repair_hours=repairs, seed=seed)
    yield backtest(records, _BACKTEST_SPLITS, models=["panel"], seed=seed)


def _double_circuit(posterior: Posterior) -> list[str]:
    """The two parallel lines that fail most."""
    lines = posterior.records.lines.assign(rate=posterior.rate_draws().mean(axis=0))
    corridors = lines.groupby(["from_bus", "to_bus"])["rate"]
    return list(corridors.transform("prod")[corridors.transform("size") == 2].nlargest(2).index)


def _against_truth(posterior: Posterior, grid: SyntheticGrid) -> str:
    table = posterior.summary().set_index("line").drop(list(grid.worsened))
    inside = grid.true_rates[table.index].between(table["rate_lower"], table["rate_upper"])
    return (
        f"The {posterior.interval:.0%} intervals hold the true rate of {inside.sum()} of the "
        f"{len(inside)} lines whose rate never changed."
    )
