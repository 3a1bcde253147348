"""Year-by-year Monte Carlo simulation of independent lines, with any shape of repair time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_outage.reliability.arrangement import Arrangement
from bayes_outage.reliability.markov import HOURS_A_YEAR, Floats
from bayes_outage.reliability.repair_shapes import RepairShape

# Lines times outages that are held in memory at once.
_BLOCK_CELLS = 4_000_000


class Spells(NamedTuple):
    """Outages of a group's lines, each in one of several separate periods. Times are in hours."""

    period: NDArray[np.int64]
    line: NDArray[np.int64]
    start: Floats
    end: Floats


class Downtime(NamedTuple):
    """For each period, the hours that the group was down and how many failures began."""

    hours: Floats
    failures: Floats


def simulate(
    group: Arrangement,
    rates: Floats,
    repair_hours: Floats,
    shape: RepairShape,
    n_years: int,
    seed: int,
) -> Downtime:
    """Independent years, each with one row of the (draw, line) `rates` and `repair_hours`.

    A year starts in the long-run state, with repairs under way, so it needs no warm-up.
    """
    rng = np.random.default_rng(seed)
    rates, repair_hours = np.broadcast_arrays(np.atleast_2d(rates), repair_hours)
    cells_a_year = rates.shape[1] * (1 + rates.mean(axis=0).sum())
    step = max(1, int(_BLOCK_CELLS / cells_a_year))
    blocks = []
    for first in range(0, n_years, step):
        draws = rng.integers(len(rates), size=min(step, n_years - first))
        spells = _outages(rates[draws], repair_hours[draws], shape, rng)
        blocks.append(downtime(group, spells, len(draws), HOURS_A_YEAR))
    return Downtime(*np.concatenate(blocks, axis=1))


def downtime(group: Arrangement, spells: Spells, n_periods: int, period_hours: float) -> Downtime:
    """Sweep through the starts and ends in order. Outages of one line may overlap.

    An outage with a negative start was under way when its period began.
    """
    period, line = np.tile(spells.period, 2), np.tile(spells.line, 2)
    # Ends come first, so that an outage that starts as another ends does not overlap it.
    time = np.concatenate([spells.end, spells.start])
    change = np.repeat([-1, 1], len(spells.line))
    order = np.lexsort((time, period))
    period, line, time, change = period[order], line[order], time[order], change[order]
    # Every outage ends within its period's events, so each period starts with all lines up.
    down = group.is_down(
        {name: np.cumsum(change * (line == i)) > 0 for i, name in enumerate(group.lines)}
    )
    lasting = np.diff(time.clip(0, period_hours), append=0.0) * down
    begins = down & ~np.roll(down, 1) & (time >= 0)
    return Downtime(np.bincount(period, lasting, n_periods), np.bincount(period, begins, n_periods))


def _outages(
    rates: Floats, repair_hours: Floats, shape: RepairShape, rng: np.random.Generator
) -> Spells:
    """One year for each row."""
    per_hour, repair = rates.ravel() / HOURS_A_YEAR, repair_hours.ravel()
    clock = np.zeros(len(repair))
    out = np.flatnonzero(rng.random(len(repair)) * (1 + per_hour * repair) < per_hour * repair)
    clock[out] = repair[out] * shape.under_way(rng, len(out)) * rng.random(len(out))
    found = [(out, np.full(len(out), -1.0), clock[out])]
    running = np.flatnonzero(per_hour > 0)
    while len(running):
        with np.errstate(over="ignore"):  # A rate next to 0 waits for ever.
            start = clock[running] + rng.standard_exponential(len(running)) / per_hour[running]
        running, start = running[start < HOURS_A_YEAR], start[start < HOURS_A_YEAR]
        clock[running] = start + repair[running] * shape.new(rng, len(running))
        found.append((running, start, clock[running]))
    cell, start, end = (np.concatenate(column) for column in zip(*found, strict=True))
    return Spells(cell // rates.shape[1], cell % rates.shape[1], start, end)
