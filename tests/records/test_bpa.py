"""BPA's layouts, and the known answers on its logs."""

import openpyxl
import pandas as pd
import pytest

import bayes_outage as bo
from bayes_outage import InputError, Screening

# Synthetic rows in BPA's manner.
TIMES = ["Out Datetime (PPT)", "In Datetime (PPT)", "Name", "Kilovolt"]
REST = ["Duration (minutes)", "Outage Type", "Cause", "O&M District", "OARS Outage ID"]
OUT, BACK, LINE = "01/02/2021\xa010:00", "01/02/2021\xa010:30", "Elm-Oak No 1 230kV line"
STACK = {
    "Customer Service Interruptions": [
        [*TIMES, *REST, "MW Intrpt"],
        [OUT, BACK, "Elm: Town 12kV Feeder 1", "12.5", "30", "Auto", "Wind", "N", "1", "4"],
    ],
    "Transmission Line Interruptions": [
        [*TIMES, "Line Type", "Length (miles)", *REST],
        [OUT, BACK, LINE, "230.0", "L", "12.50", "30", "Auto", "Wind", "N S", "2"],
        [OUT, BACK, f"Ash tap to {LINE}", "230.0", "T", "0.10", "30", "Auto", "Wind", "N", "2"],
        [
            OUT,
            "\xa0",
            "Oak-Yew 115kV line",
            "115.0",
            "L",
            "",
            "still out",
            "Plan",
            "Forced",
            "",
            "3",
        ],
    ],
    "Transformer Interruptions": [
        [*TIMES, *REST],
        [OUT, BACK, "Elm: 230/115kV Bank 1", "230.0", "30", "Auto", "Wind", "N", "4"],
    ],
}


def write_stack(path):
    if path.suffix == ".htm":
        tables = (
            f"<h2>{title}</h2>" + pd.DataFrame(rows[1:], columns=rows[0]).to_html(index=False)
            for title, rows in STACK.items()
        )
        path.write_bytes(f"<html><body>{''.join(tables)}</body></html>".encode("cp1252"))
        return
    rows = [row for title, rows in STACK.items() for row in ([title], *rows, [])]
    if path.suffix == ".csv":
        path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
        return
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize("suffix", [".htm", ".xlsx", ".csv"])
def test_the_lines_are_taken_from_stacked_tables(tmp_path, suffix):
    write_stack(path := tmp_path / f"outages{suffix}")
    records = bo.read_records(path)
    assert records.totals().to_numpy().tolist() == [[LINE, 1, 1], ["Oak-Yew 115kV line", 0, 1]]
    assert records.outages["start"].tolist() == [pd.Timestamp("2021-01-02 10:00")]
    assert records.lines.iloc[0, 1:6].tolist() == ["Elm", "Oak", 230, 12.5, ("N", "S")]
    assert records.timezone == "America/Los_Angeles"
    assert sum("Skipped" in note for note in records.notes) == 2


def test_a_tap_and_its_line_are_one_outage(tmp_path):
    write_stack(path := tmp_path / "outages.csv")
    records = bo.read_records(path, screening=Screening(whole_line_only=False, once_a_day=False))
    assert records.totals()["outages"].tolist() == [1, 0]


def test_names_find_an_inventory_that_uses_codes(tmp_path):
    write_stack(path := tmp_path / "outages.csv")
    records = bo.read_records(path, lines=pd.DataFrame({"line": ["EO1"], "name": [LINE]}))
    assert records.outages["line"].tolist() == ["EO1"]


@pytest.mark.parametrize(
    ("name", "buses"),
    [
        ("Sno-King-Maple Valley No 1 230kV line", ["Sno-King", "Maple Valley"]),
        ("Elm-Tri-City No 1&2 230kV line", ["Elm", "Tri-City"]),
        ("Tri-City-Oak No 1,2 115kV lines", ["Tri-City", "Oak"]),
        ("Ash-Oak-Yew No 1 230kV line", ["Ash", "Yew"]),
        ("Elm-Oak Pole No 3 1000kV line", ["Elm", "Oak"]),
        ("Creek Service No 1 115kV line", ["", ""]),
    ],
)
def test_buses_from_names(name, buses):
    lines = bo.read_lines(pd.DataFrame({"line": [name, LINE]}))
    assert lines.loc[name, ["from_bus", "to_bus"]].tolist() == buses


def test_the_1999_log(data):
    records = bo.read_records(data / "bpa_1999" / "line_interruptions.csv")
    assert records.sentence == "477 lines and 366 outages, 1999-01-01 to 1999-12-31."
    rows = records.tally().set_index("status")["rows"]
    assert (rows.sum(), rows["window"]) == (6742, 91)
    assert (records.observed["forced"].sum(), rows["kept"] + rows["same_day"]) == (909, 413)
    assert set(records.totals()["years"]) == {1}
    assert (records.lines["from_bus"] == "").sum() == 1


def test_durations_follow_from_the_clock_as_the_utility_found(data):
    raw = pd.read_csv(data / "bpa_1999" / "line_interruptions.csv", dtype=str)
    stated = bo.read_records(raw).log.set_index("row")["duration_minutes"].sort_index()
    log = bo.read_records(raw.drop(columns="Duration(minutes)")).log
    pd.testing.assert_series_equal(log.set_index("row")["duration_minutes"].sort_index(), stated)


def test_the_five_years(bpa):
    assert bpa.sentence == "409 lines and 1,148 outages, 2016-01-01 to 2020-12-31."
    assert bpa.counts.groupby("period")["outages"].sum().tolist() == [239, 266, 188, 223, 232]
    assert set(bpa.totals()["years"]) == {5}
    assert bpa.lines["districts"].explode().nunique() == 13


def test_later_layouts_read_together(data):
    records = bo.read_records(sorted((data / "bpa_layouts").glob("*.csv")))
    assert records.counts.groupby("period")["outages"].sum().to_dict() == {2015: 3, 2019: 5}
    assert (records.log["status"] == "duplicate").sum() == 1


def test_the_customer_table_is_named(data):
    with pytest.raises(InputError, match="table of customer interruptions"):
        bo.read_records(data / "bpa_1999" / "customer_interruptions.csv")
