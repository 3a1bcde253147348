"""The backtest of the 2016 to 2020 BPA log, and Zhou's claim that one year is worth two.

python benchmarks/prediction.py FOLDER [backtest] [claim]
"""

import sys
from pathlib import Path

import pandas as pd

import bayes_outage as bo


def backtest(records):
    result = bo.backtest(records, interval=0.9, seed=1)
    print(result.details["splits"].round(3).to_string(index=False), *result.notes, sep="\n")


def claim(records):
    """Each year in turn is fitted alone, and set against it and the next year counted together.

    Both are scored on the other three years, so the test does not rest on the model's own SDs.
    """
    years, rows = records.periods, []

    def counted(periods):
        totals = records.in_periods(periods).totals()
        return totals["outages"] / totals["years"]

    for i, year in enumerate(years):
        two = [year, years[(i + 1) % len(years)]]
        later = counted([y for y in years if y not in two])
        estimates = {"count, one year": counted([year]), "count, two years": counted(two)}
        worth = {}
        for model in ("panel", "zhou"):
            table = bo.fit(records.in_periods([year]), model, seed=1).summary()
            estimates[model], worth[model] = table["rate_mean"], table["equivalent_years"]
        for method, rate in estimates.items():
            row = {"method": method, "held_out_mse": ((rate - later) ** 2).mean()}
            if method in worth:
                row["median_years_worth"] = worth[method].median()
                row["share_worth_two"] = (worth[method] >= 2).mean()
            rows.append(row)
    print(pd.DataFrame(rows).groupby("method").mean().round(3).to_string())


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    bpa = bo.read_records(folder / "outages.csv", lines=folder / "lines.csv")
    for part in sys.argv[2:] or ["backtest", "claim"]:
        {"backtest": backtest, "claim": claim}[part](bpa)
