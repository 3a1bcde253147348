"""The one reader of users' tables."""

from __future__ import annotations

import csv
import gzip
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_outage.errors import InputError

Source: TypeAlias = "str | Path | pd.DataFrame"


def normalise_header(header: object) -> str:
    """`Voltage (kV)` becomes `voltage_kv`."""
    return re.sub(r"[\W_]+", "_", str(header).casefold()).strip("_")


@dataclass(frozen=True, eq=False)
class Table:
    """A user's table as text, with typed access whose errors name the place and the remedy.

    Attributes:
        name: The file, or what the DataFrame is, for messages.
        cells: Trimmed text, "" where blank. Columns are normalised headers (`normalise_header`).
            The index is the row number that a spreadsheet would show, and every accessor keeps it.
    """

    name: str
    cells: pd.DataFrame
    dayfirst: bool | None = None

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.cells)

    def find(self, *columns: str) -> str | None:
        """The first of `columns` that the table has."""
        return next((column for column in columns if column in self), None)

    def require(self, *columns: str) -> None:
        """Refuse a table that lacks any of `columns`."""
        for column in columns:
            if column not in self:
                found = ", ".join(self.cells)
                raise InputError(f"{self.name} has no column {column!r}. Add it. It has: {found}.")

    def where(self, keep: pd.Series) -> Table:
        """The rows for which `keep` is true, with their row numbers."""
        return Table(self.name, self.cells[keep], self.dayfirst)

    def error(self, row: int, column: str, problem: str) -> InputError:
        """The error for one cell. `problem` says what is wrong, and then the remedy."""
        return InputError(f"{self.name}, row {row}, column {column!r}: {problem}")

    def refuse(self, wrong: pd.Series, column: str, problem: str) -> None:
        """Raise for the first `wrong` row, if any. `{value}` in `problem` is its quoted cell."""
        if wrong.any():
            row = wrong.idxmax()
            raise self.error(row, column, problem.replace("{value}", repr(self.text(column)[row])))

    def text(self, column: str, *, required: bool = False) -> pd.Series:
        """A column's text; all blank if it is absent. `required` refuses absent and blank."""
        if required:
            self.require(column)
            self.refuse(self.cells[column] == "", column, "It is blank. Fill it in.")
        return self.cells[column] if column in self else pd.Series("", self.cells.index, "str")

    def numbers(
        self,
        column: str,
        *,
        required: bool = False,
        least: float | None = None,
        most: float | None = None,
        whole: bool = False,
    ) -> pd.Series:
        """A column as finite floats, NaN where blank or absent."""
        text = self.text(column, required=required)
        values = pd.to_numeric(text.where(text != ""), errors="coerce").astype(float)
        self.refuse((text != "") & ~np.isfinite(values), column, "{value} is not a number.")
        if least is not None:
            self.refuse(values < least, column, f"{{value}} is below {least:g}. Correct it.")
        if most is not None:
            self.refuse(values > most, column, f"{{value}} is above {most:g}. Correct it.")
        if whole:
            self.refuse(values % 1 > 0, column, "{value} is not a whole number. Correct it.")
        return values

    def times(
        self,
        column: str,
        *,
        required: bool = False,
        timezone: str | None = None,
        format: str | None = None,
    ) -> pd.Series:
        """A column as wall-clock times without a zone, NaT where blank or absent.

        Times that carry an offset are moved to `timezone`, if given. `format` is a strptime
        format, for a published layout that is known.
        """
        text = self.text(column, required=required)
        values = pd.to_datetime(text.where(text != ""), errors="coerce", format=format or "mixed")
        self.refuse((text != "") & values.isna(), column, "{value} is not a date.")
        if values.dt.tz is not None:
            values = (values.dt.tz_convert(timezone) if timezone else values).dt.tz_localize(None)
        return values.astype("datetime64[us]")


def read_table(
    source: Source,
    *,
    label: str = "table",
    names: Sequence[str] | None = None,
    dayfirst: bool | None = None,
) -> Table:
    """Read a file or DataFrame.

    Args:
        label: What to call a DataFrame in messages, such as "storms table".
        names: The columns of a file that has no header row.
        dayfirst: Whether 01/02/2020 is in February. By default the dates must show it.
    """
    if isinstance(source, pd.DataFrame):
        name = f"The {label}"
        frame = source.reset_index(drop=source.index.name in (None, *source.columns))
        frame = frame.map(lambda v: "; ".join(v) if isinstance(v, tuple) else v)
        cells = frame.astype("str").fillna("").set_axis(range(1, len(frame) + 1))
    else:
        name = str(source)
        try:
            data = Path(source).read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
        data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
        text = data.decode("utf-8-sig", "replace")
        if not text.strip():
            raise InputError(f"{name} is empty. Export it again.")
        rows = list(csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=text[:300].count)))
        cells = pd.DataFrame(rows, range(1, len(rows) + 1), dtype="str").fillna("")
        cells = cells[(cells != "").any(axis=1)]
        if names is None:
            cells = cells.iloc[1:].set_axis(cells.iloc[0], axis=1)
    cells.columns = list(names or map(normalise_header, cells.columns))
    cells = pd.DataFrame({c: cells[c].str.replace("\xa0", " ").str.strip() for c in cells if c})
    return Table(name, cells, dayfirst)
