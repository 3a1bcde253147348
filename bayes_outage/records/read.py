"""From a user's files to `Records`."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import pandas as pd

from bayes_outage.records.dataset import KEPT, Records, count_outages
from bayes_outage.records.screening import Screening
from bayes_outage.records.tables import Source, Table, read_table
from bayes_outage.records.window import Window, as_date

_BPA = {"out_datetime": "start", "in_datetime": "end", "name": "line", "outagetype": "type",
        "dispatcher_cause": "cause", "outageid": "outage_id", "district": "districts"}  # fmt: skip


def read_lines(source: Source) -> pd.DataFrame:
    """An inventory, in the shape of `Records.lines`."""
    return _lines(read_table(source, label="lines table"))


def _lines(table: Table) -> pd.DataFrame:
    lines = pd.DataFrame({c: table.text(c) for c in ("line", "name", "from_bus", "to_bus")})
    lines["voltage_kv"] = table.numbers("voltage_kv")
    lines["length_miles"] = table.numbers("length_miles").fillna(
        table.numbers("length_km") / 1.609344
    )
    lines["districts"] = table.text("districts").map(lambda t: tuple(t.replace(";", " ").split()))
    lines["in_service"], lines["retired"] = table.times("in_service"), table.times("retired")
    for column in table.cells.columns.difference([*lines, "length_km"]):
        try:
            lines[column] = table.numbers(column)
        except ValueError:
            lines[column] = table.text(column)
    return lines.drop_duplicates("line").set_index("line").sort_index()


def read_records(
    log: Source | Sequence[Source],
    *,
    lines: Source | None = None,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    timezone: str | None = None,
    screening: Screening | None = None,
) -> Records:
    """Read and screen an outage log."""
    screening = screening or Screening()
    tables = [read_table(s) for s in (log if isinstance(log, list | tuple) else [log])]
    cells = pd.concat([t.cells for t in tables]).fillna("")
    bpa = "out_datetime" in cells
    t = Table(tables[0].name, cells.rename(columns=_BPA if bpa else {}).reset_index(drop=True))
    rows = pd.DataFrame({"line": t.text("line", required=True), "start": t.times("start")})
    rows["end"] = t.times("end")
    still_out = t.text("duration_minutes") == "still out"
    minutes = t.where(~still_out).numbers("duration_minutes").reindex(rows.index)
    rows["duration_minutes"] = minutes.fillna((rows.end - rows.start).dt.total_seconds() / 60)
    rows["end"] = rows.end.fillna(rows.start + pd.to_timedelta(minutes, "min").dt.as_unit("us"))
    rows["still_out"] = still_out
    rows["forced"] = t.text("type").str.lower().isin(["", "auto", "automatic", "forced"])
    rows["whole_line"] = t.text("linetype").isin(["", "L"])
    for column in ("outage_id", "type", "cause"):
        rows[column] = t.text(column)
    rows["file"], rows["row"], rows["status"] = t.name, cells.index, KEPT
    for column in t.cells.columns.difference(rows.columns):
        rows[column] = t.text(column)
    known = [c for c in ("line", "voltage_kv", "length_miles", "districts") if c in t]
    own = Table(t.name, t.cells.loc[rows.whole_line, known])
    inventory = _lines(own) if lines is None else read_lines(lines)
    years = rows.start[rows.forced].dt.year
    window = Window(
        as_date(first_day or date(years.min(), 1, 1)),
        as_date(last_day or date(years.max(), 12, 31)),
    )
    rows = rows.sort_values(["start", "line"], ignore_index=True)
    for status, drop in {
        "window": ~window.contains(rows.start),
        "planned": ~rows.forced & screening.forced_only,
        "part_of_line": ~rows.whole_line & screening.whole_line_only,
        "momentary": rows.duration_minutes < screening.min_duration_minutes,
    }.items():
        rows.loc[drop & (rows.status == KEPT), "status"] = status
    if screening.once_a_day:
        again = rows.assign(day=rows.start.dt.normalize()).duplicated(["line", "day", "status"])
        rows.loc[again & (rows.status == KEPT), "status"] = "same_day"
    counts = count_outages(inventory, rows[rows.status == KEPT], window)
    inventory = inventory[inventory.index.isin(counts["line"])]
    return Records(inventory, rows, counts, window, timezone, screening)
