"""Validated, screened records: what every model and analysis starts from."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_outage.errors import InputError
from bayes_outage.records.screening import Screening
from bayes_outage.records.window import Window, years_in_service

KEPT = "kept"


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """Lines, their outage log, and the counts and exposure that follow from it.

    Attributes:
        lines: Indexed by ``line`` (text, sorted). Always has ``name``, ``from_bus``, ``to_bus``
            (text, "" if unknown), ``voltage_kv``, ``length_miles`` (NaN if unknown),
            ``districts`` (a tuple of text), ``in_service`` and ``retired`` (NaT if unknown);
            then any other feature, as numbers or text. Every line has some exposure.
        log: Every row that was read, in order of ``start``. Always has ``line``; ``start`` and
            ``end`` (wall-clock times; NaT if unknown); ``duration_minutes`` (NaN if unknown
            or still out); ``still_out``, ``forced`` and ``whole_line`` (booleans);
            ``outage_id``, ``type`` and ``cause`` (text); ``file`` and ``row``; and ``status``:
            "kept", or the rule that dropped it. Other columns follow. Empty for a counts table.
        counts: ``line``, ``period``, ``outages`` and ``years``, for each line and period with
            exposure. A period is a calendar year, a counts table's year number, or 0 for totals.
        window: None when a counts table names no calendar years.
        timezone: The zone of the wall-clock times, if known.
        notes: What was inferred or assumed while reading.
    """

    lines: pd.DataFrame
    log: pd.DataFrame
    counts: pd.DataFrame
    window: Window | None
    timezone: str | None = None
    screening: Screening = field(default_factory=Screening)
    notes: tuple[str, ...] = ()

    @cached_property
    def outages(self) -> pd.DataFrame:
        """The rows of the log that screening kept."""
        return self.log[self.log["status"] == KEPT]

    @property
    def periods(self) -> list[int]:
        return sorted(int(period) for period in self.counts["period"].unique())

    @property
    def sentence(self) -> str:
        """Such as "477 lines and 366 outages, 1999-01-01 to 1999-12-31."."""
        return f"{len(self.lines):,} lines and {self.counts['outages'].sum():,} outages, {self.window}."

    def totals(self) -> pd.DataFrame:
        """``line``, ``outages`` and ``years``, in the order of `lines`."""
        sums = self.counts.groupby("line")[["outages", "years"]].sum()
        return sums.reindex(self.lines.index).reset_index()

    def between(self, first_day: date | None = None, last_day: date | None = None) -> Records:
        """The records of part of the window. Lines not in service then are left out."""
        if self.window is None:
            raise InputError("These counts have no dates. Give a log, or a column for each year.")
        first = max(first_day or date.min, self.window.first_day)
        last = min(last_day or date.max, self.window.last_day)
        if last < first:
            raise InputError(f"That period lies outside the records, which cover {self.window}.")
        window = replace(self.window, first_day=first, last_day=last)
        log = self.log.copy()
        log.loc[~window.contains(log["start"]) & (log["status"] == KEPT), "status"] = "window"
        counts = count_outages(self.lines, log[log["status"] == KEPT], window)
        return self._with_counts(counts, log=log, window=window)

    def in_periods(self, periods: list[int]) -> Records:
        """The records of some periods only. Lines not in service then are left out."""
        return self._with_counts(self.counts[self.counts["period"].isin(periods)])

    def counting(self, outages: pd.DataFrame) -> Records:
        """The same lines and exposure, counting only `outages`: some rows of `self.outages`."""
        assert self.window is not None
        log = self.log.copy()
        log.loc[self.outages.index.difference(outages.index), "status"] = "not_selected"
        return replace(self, log=log, counts=count_outages(self.lines, outages, self.window))

    def _with_counts(self, counts: pd.DataFrame, **changes: object) -> Records:
        lines = self.lines[self.lines.index.isin(counts["line"])]
        return replace(self, lines=lines, counts=counts.reset_index(drop=True), **changes)  # type: ignore[arg-type]

    @cached_property
    def fingerprint(self) -> str:
        """Equal for records with the same lines, counts and exposure."""
        text = self.counts.to_csv(index=False, float_format="%.9g", lineterminator="\n")
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def count_outages(lines: pd.DataFrame, outages: pd.DataFrame, window: Window) -> pd.DataFrame:
    """Outages and exposure by line and calendar year."""
    spans = window.spans()
    cells = pd.MultiIndex.from_product([lines.index, list(spans)], names=["line", "period"])
    years = np.column_stack([years_in_service(lines, *span) for span in spans.values()])
    counted = outages.groupby([outages["line"], outages["start"].dt.year]).size()
    counts = pd.DataFrame(
        {"outages": counted.reindex(cells, fill_value=0).to_numpy(), "years": years.ravel()}, cells
    )
    return counts[counts["years"] > 0].reset_index()
