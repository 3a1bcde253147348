"""A sheet of text cells, which every kind of file becomes before anything is interpreted."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_outage.results.spreadsheet import unguard_formulas

# What stands for "no value" among numbers and dates. Text is never matched against these.
MISSING = frozenset(
    {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "none"}
    | {"null", "\\n", "unknown"}
)

# Joiners are left alone: they are part of the spelling in Persian and Indic scripts.
_INVISIBLE = r"[\x{feff}\x{200b}\x{200e}\x{200f}\x{2060}\x{ad}]"
_UNTIDY = rf"  |^['=]|[\t-\r\x{{2000}}-\x{{200a}}\x{{202f}}\x{{3000}}]|{_INVISIBLE}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells before their header is known.

    Attributes:
        cells: Tidy text. Columns count from 0, and the index is the row number.
        header: The column names, if the source keeps them apart from its rows.
        delimiter: What separates the cells of a text file; "" for other sources.
        typed: The columns that held real numbers, whose text therefore has a decimal point.
    """

    name: str
    cells: pd.DataFrame
    header: tuple[str, ...] | None = None
    delimiter: str = ""
    typed: frozenset[int] = frozenset()
    notes: tuple[str, ...] = ()


class BadValue(ValueError):
    """A parser's complaint about one value. The table that holds the value adds the place."""

    def __init__(self, value: str, problem: str) -> None:
        super().__init__(problem)
        self.value = value


def tidy(column: pd.Series) -> pd.Series:
    """Text without stray spaces, invisible marks, or the guards that spreadsheets need."""
    text = pa.array(column.fillna(""), pa.large_string())
    text = pc.utf8_trim_whitespace(pc.replace_substring(text, "\xa0", " "))
    if not pc.any(pc.match_substring_regex(text, _UNTIDY)).as_py():
        return pd.Series(text, column.index, "str")
    for pattern, replacement in ((_INVISIBLE, ""), (r"[\s\v\p{Z}]+", " "), ('^="(.*)"$', r"\1")):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return unguard_formulas(pd.Series(pc.utf8_trim_whitespace(text), column.index, "str"))


def normalise_header(header: object) -> str:
    """`Voltage (kV)` becomes `voltage_kv`. Letters of any script are kept."""
    text = unicodedata.normalize("NFKC", str(header)).casefold()
    return "_".join(
        "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text).split()
    )


def squash(header: object) -> str:
    """What `Outage ID`, `OutageID` and `outage_id` have in common."""
    return normalise_header(header).replace("_", "")


def map_distinct(column: pd.Series, function: Callable[[str], Any], dtype: Any) -> pd.Series:
    """`function` of each cell, called once for each distinct value."""
    codes, values = pd.factorize(column)
    results = pd.Series([function(value) for value in values.tolist()], dtype=dtype)
    return results.take(codes).set_axis(column.index)
