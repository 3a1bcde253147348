"""The inferred window neither overstates exposure nor follows stray rows."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import bayes_outage as bo
from bayes_outage import InputError, Window


def log(first, end, rows=300, seed=0):
    rng = np.random.default_rng(seed)
    minutes = (pd.Timestamp(end) - pd.Timestamp(first)) // pd.Timedelta(minutes=1)
    start = pd.Timestamp(first) + pd.to_timedelta(rng.integers(0, minutes, rows), "min")
    return pd.DataFrame(
        {"line": rng.choice(list("ABCDE"), rows), "start": start, "duration_minutes": 5}
    )


def row(start, minutes=5):
    return pd.DataFrame({"line": ["A"], "start": pd.Timestamp(start), "duration_minutes": minutes})


def notes(records):
    return " ".join(records.notes)


@pytest.mark.parametrize("rows", [3, 30, 3000])
@pytest.mark.parametrize("seed", range(2))
def test_a_full_year_is_that_year(rows, seed):
    records = bo.read_records(log("2019", "2020", rows, seed))
    assert str(records.window) == "2019-01-01 to 2019-12-31"
    assert "inferred from the log: 2019-01-01 to 2019-12-31" in notes(records)
    assert "no rows from" not in notes(records)


@pytest.mark.parametrize(
    ("first", "end", "window"),
    [
        ("2019-01-01", "2019-07-01", "2019-01-01 to 2019-06-30"),
        ("2018-10-01", "2019-10-01", "2018-10-01 to 2019-09-30"),
        ("2019-03-18", "2019-08-11", "2019-03-18 to 2019-08-10"),
    ],
)
def test_part_of_a_year_is_not_stretched(first, end, window):
    assert str(bo.read_records(log(first, end, 2000)).window) == window


def test_too_few_rows_to_tell_get_a_warning():
    assert "rates are too low" in notes(bo.read_records(log("2019-03-01", "2019-04-01", 4)))


@pytest.mark.parametrize("rows", [25, 300])
@pytest.mark.parametrize("stray", ["1919-05-05", "2009-05-05", "2091-05-05"])
def test_a_mistyped_year_is_left_out_and_named(rows, stray):
    records = bo.read_records(pd.concat([row(stray), log("2019", "2020", rows)]))
    assert str(records.window) == "2019-01-01 to 2019-12-31"
    assert f"row 1 ({stray})" in notes(records)


@pytest.mark.parametrize("rows", [2, 300])
def test_carried_over_rows_do_not_start_the_window(rows):
    old = [row("1988-01-01", "still out"), row("2018-12-20", 60 * 24 * 30)]
    records = bo.read_records(pd.concat([*old, log("2019", "2020", rows)]))
    assert records.window.first_day == date(2019, 1, 1)
    assert "2 rows carried over" in notes(records)


def test_a_last_outage_that_is_still_out_counts():
    records = bo.read_records(pd.concat([row("2018-05-01"), row("2019-05-01", "still out")]))
    assert (records.window.years, len(records.outages)) == (2, 2)


@pytest.mark.parametrize(("rows", "together"), [(2, False), (300, False), (300, True)])
@pytest.mark.parametrize("options", [{}, {"first_day": "2016-01-01", "last_day": "2018-12-31"}])
def test_a_missing_year_is_not_a_year_without_outages(rows, together, options):
    carried = row("2017-12-30", 60 * 24 * 5)
    files = [log("2016", "2017", rows), pd.concat([carried, log("2018", "2019", rows)])]
    records = bo.read_records(pd.concat(files) if together else files, **options)
    assert records.window == Window(date(2016, 1, 1), date(2018, 12, 31), (2017,))
    assert set(records.totals()["years"]) == {2}
    assert "does not cover 2017" in notes(records)


def test_a_quiet_year_of_a_small_log_is_exposure():
    assert bo.read_records(pd.concat([row("2016-05-01"), row("2018-05-01")])).window.years == 3


def test_the_user_has_the_last_word_on_missing_years():
    files = [log("2016", "2017"), log("2018", "2019")]
    assert bo.read_records(files, missing_years=[]).window.years == 3
    assert bo.read_records(files, missing_years=[2016, 2017]).periods == [2018]


def test_a_window_wider_than_the_log():
    year = log("2019", "2020")
    assert bo.read_records(year, first_day="2018-01-01").window.years == 1
    half = bo.read_records(log("2019", "2019-07-01"), last_day="2019-12-31")
    assert half.window.years == 1
    assert "to 2019-12-31, which is unlike" in notes(half)
    with pytest.raises(InputError, match="nothing from 2021-01-01"):
        bo.read_records(year, first_day="2021-01-01")


def test_a_missing_month_is_told():
    files = [log("2019-01-01", "2019-06-01", 900), log("2019-07-01", "2020", 900)]
    assert "no rows from 2019-06-01 to 2019-06-30" in notes(bo.read_records(files))


def test_parts_of_the_records_add_up():
    records = bo.read_records(log("2016", "2019"))
    early, late = records.between(last_day="2017-03-31"), records.between(date(2017, 4, 1))
    assert early.window.years == pytest.approx(1 + 90 / 365)
    parts = early.totals().set_index("line") + late.totals().set_index("line")
    pd.testing.assert_frame_equal(parts.reset_index(), records.totals())
    ends = records.in_periods([2016, 2018])
    assert ends.window.missing_years == (2017,)
    assert len(ends.outages) == ends.counts["outages"].sum() < len(records.outages)
    with pytest.raises(InputError, match="outside the records"):
        ends.between("2017-01-01", "2017-12-31")
    few = records.counting(records.outages.head(3))
    assert len(few.outages) == few.counts["outages"].sum() == 3
