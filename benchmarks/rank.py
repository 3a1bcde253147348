"""How often `rank` finds something in synthetic grids with, and without, a bad subgroup.

    python benchmarks/rank.py [--runs 40] [--lines 200]

Beside it stands a plain Poisson test of the same splits, with Bonferroni's correction.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import bayes_outage as bo

DISTRICTS = 8
FIRST_DAY = pd.Timestamp("2016-01-01")
OLD_WOODEN = "support == 'wood' and age >= 35"
KINDS = {
    "Poisson, all alike": {"line_sd": 0, "bursts": False},
    "Lines differ": {"bursts": False},
    "Lines differ, bursts": {},
    "The same, 2% of lines 8 times worse": {"rogues": 0.02},
    "The same, one month of trips": {"days": 31, "rate": 4.0},
    "Old wooden lines × 2": {"factor": 2},
    "Old wooden lines × 3": {"factor": 3},
    "One district × 2.5": {"factor": 2.5, "bad": "districts == 'D0'"},
}


def simulate(
    n, rng, *, days=1827, rate=0.6, line_sd=0.6, bursts=True, rogues=0.0, factor=1, bad=OLD_WOODEN
):
    """A log, and which lines are `bad`. Bursts are storms, bad years and repeats."""
    district = rng.integers(DISTRICTS, size=n)
    lines = pd.DataFrame(
        {
            "line": [f"L{i:04}" for i in range(n)],
            "length_miles": rng.lognormal(3, 0.9, n),
            "voltage_kv": rng.choice([115, 230, 500], n),
            "age": rng.integers(1, 70, n),
            "support": rng.choice(["wood", "steel", "concrete"], n),
            "districts": [f"D{d}" for d in district],
        }
    )
    planted = lines.eval(bad)
    rates = (
        rate * (lines["length_miles"] / 20) ** 0.5 * rng.lognormal(-(line_sd**2) / 2, line_sd, n)
    )
    rates *= np.where(planted, factor, 1) * np.where(rng.random(n) < rogues, 8, 1)
    hazard = np.ones((DISTRICTS, days))
    if bursts:
        storms = (rng.random(hazard.shape) < 0.01) * rng.exponential(100, hazard.shape)
        years = rng.gamma(8, 1 / 8, (DISTRICTS, days // 365 + 1)).repeat(365, axis=1)[:, :days]
        hazard = (0.6 + 0.4 * storms) * years / 1.4
    counts = rng.poisson(rates.to_numpy()[:, None] * hazard[district] / 365.25)
    line, day = np.repeat(np.nonzero(counts), counts[counts > 0], axis=1)
    runs = rng.geometric(1 / 1.4 if bursts else 1, len(line))
    line, day = line.repeat(runs), day.repeat(runs) + np.concatenate([np.arange(k) for k in runs])
    start = FIRST_DAY + pd.to_timedelta(day * 1440 + rng.integers(1440, size=len(day)), "min")
    log = pd.DataFrame({"line": lines["line"][line].array, "start": start, "duration_minutes": 1})
    last_day = (FIRST_DAY + pd.Timedelta(days=days - 1)).date()
    records = bo.read_records(log, lines=lines, first_day=FIRST_DAY.date(), last_day=last_day)
    return records, set(lines["line"][planted & (factor > 1)])


def outcome(records, planted, seed):
    result = bo.rank(records, count="trips", seed=seed)
    splits = result.details["splits"].query("step == 1").dropna(subset="z")
    total = result.table["outages"].sum()
    plain = stats.binom.sf(splits["outages"] - 1, total, splits["expected_outages"] / total)
    found = set(result.details["subgroup"]["line"])
    return {
        "plain test splits": plain.min() * len(splits) < 0.05,
        "drill-down splits": bool(found),
        "a district is worse": (result.details["groups"]["verdict"] == "worse").any(),
        "list is planted": len(found & planted) / len(found) if found and planted else np.nan,
        "planted are listed": len(found & planted) / len(planted) if found and planted else np.nan,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--lines", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    shares = {
        kind: pd.DataFrame(
            outcome(*simulate(options.lines, rng, **settings), run) for run in range(options.runs)
        ).mean()
        for kind, settings in KINDS.items()
    }
    print(f"Shares of {options.runs} runs\n{pd.DataFrame(shares).T.round(2).to_string()}")
