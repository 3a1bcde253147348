"""Time to read and screen a large synthetic log, as a ratio to `pandas.read_csv`.

python benchmarks/reading.py [--rows 1000000] [--repeats 3]

The baseline parses the same file's dates, and is told their format. The two take turns in one
process, and each is given its best CPU time.
"""

import argparse
import platform
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_outage as bo

TARGET = 12
LINES, YEARS = 20_000, 20
ZONE = "America/Los_Angeles"


def synthetic_log(rows: int) -> pd.DataFrame:
    """Rows in no order, nearly all at different minutes: the worst case for a reader."""
    rng = np.random.default_rng(0)
    minutes = pd.to_timedelta(rng.integers(0, YEARS * 525_600, rows), "min")
    start = pd.Series(pd.Timestamp("2001-01-01 08:00", tz="UTC") + minutes).dt.tz_convert(ZONE)
    duration = np.floor(rng.lognormal(3, 2.5, rows)).clip(max=400_000).astype(int)
    return pd.DataFrame(
        {
            "outage_id": np.arange(rows),
            "line": rng.integers(0, LINES, rows),
            "start": start.dt.tz_localize(None),
            "end": (start + pd.to_timedelta(duration, "min")).dt.tz_localize(None),
            "duration_minutes": duration,
            "type": rng.choice(["Auto", "Plan"], rows),
            "cause": rng.choice(["Lightning", "Tree blown", "Unknown", "Wind"], rows),
        }
    )


def write_plain(log: pd.DataFrame, folder: Path) -> tuple[Callable, Callable]:
    path, lines = folder / "plain.csv", folder / "lines.csv"
    log.drop(columns="end").assign(line="L" + log["line"].astype(str)).to_csv(path, index=False)
    pd.DataFrame({"line": [f"L{i}" for i in range(LINES)], "voltage_kv": 230}).to_csv(lines)
    return (
        partial(pd.read_csv, path, parse_dates=["start"], date_format="ISO8601"),
        partial(bo.read_records, path, lines=lines, timezone=ZONE),
    )


def write_bpa(log: pd.DataFrame, folder: Path) -> tuple[Callable, Callable]:
    path, dates = folder / "bpa.csv", "%m/%d/%Y\xa0%H:%M"
    line = log["line"].astype(str)
    pd.DataFrame(
        {
            "Out Datetime": log["start"],
            "In Datetime": log["end"],
            "Name": "Bus " + line + "-Bus " + (log["line"] // 2).astype(str) + " No 1 230kV line",
            "Voltage (kV)": 230.0,
            "Line Type": "L",
            "Length (miles)": 1 + log["line"] / 100,
            "Duration (minutes)": log["duration_minutes"],
            "Outage Type": log["type"],
            "Cause": log["cause"],
            "O&M District": "D" + (log["line"] % 40).astype(str),
            "Outage ID": log["outage_id"],
        }
    ).to_csv(path, index=False, date_format=dates, float_format="%.2f")
    times = ["Out Datetime", "In Datetime"]
    return (
        partial(pd.read_csv, path, parse_dates=times, date_format=dates),
        partial(bo.read_records, path),
    )


def seconds(work: Callable) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    log = synthetic_log(arguments.rows)
    print(f"{arguments.rows:,} rows; pandas {pd.__version__}; {platform.machine()}\n")
    print("| Layout | `read_csv`, s | `read_records`, s | Ratio | Target |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for layout, write in (("plain", write_plain), ("BPA", write_bpa)):
            readers = write(log, Path(folder))
            runs = [[seconds(reader) for reader in readers] for _ in range(arguments.repeats)]
            baseline, ours = np.min(runs, axis=0)
            print(f"| {layout} | {baseline:.2f} | {ours:.2f} | {ours / baseline:.1f} | {TARGET} |")


if __name__ == "__main__":
    main()
