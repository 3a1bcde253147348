import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

import bayes_outage as bo
from bayes_outage.synthetic.grid import is_synthetic

LIMIT = 4  # standard errors


@pytest.fixture(scope="module")
def long_run():
    return bo.synthetic_grid(n_lines=200, years=100, seed=3)


@pytest.fixture(scope="module")
def long_records(long_run):
    return long_run.records()


def yearly_counts(records):
    """Years by lines, for the lines that served throughout."""
    counts = records.counts[records.counts["years"] == 1]
    return counts.pivot(index="period", columns="line", values="outages").dropna(axis=1)


def errors(counts, truth):
    """How far the mean lies from the truth, in standard errors taken from independent years."""
    return (counts.mean() - truth) / counts.sem()


def test_true_rates_are_the_long_run_screened_rates(long_run, long_records):
    counts = yearly_counts(long_records)
    truth = long_run.true_rates[counts.columns]
    assert abs(errors(counts.sum(axis=1), truth.sum())) < LIMIT
    # In each third too, so that a bias in busy lines cannot hide behind one in quiet lines.
    for _, third in truth.groupby(pd.qcut(truth, 3), observed=True):
        assert abs(errors(counts[third.index].sum(axis=1), third.sum())) < LIMIT
    squares = errors(counts, truth) ** 2
    assert squares.mean() < 1 + LIMIT * np.sqrt(2 / len(squares))


def test_screening_takes_nothing_from_lines_that_fail_most_weeks():
    grid = bo.synthetic_grid(30, 60, seed=2, worsening_lines=5, worsening_factor=40)
    worsened = list(grid.worsened)
    counts = yearly_counts(grid.records())[worsened].sum(axis=1)
    later = counts.index >= grid.worsening_year
    assert len(worsened) == 5
    assert abs(errors(counts[later], grid.true_later_rates[worsened].sum())) < LIMIT
    assert abs(errors(counts[~later], grid.true_rates[worsened].sum())) < LIMIT


def test_years_are_burstier_than_poisson(long_records):
    totals = yearly_counts(long_records).sum(axis=1)
    dispersion = totals.var() / totals.mean() * (len(totals) - 1)
    assert stats.chi2.sf(dispersion, len(totals) - 1) < 1e-6


def test_storm_causes_fall_within_storms_of_the_line(grid):
    districts = (
        grid.lines.set_index("line")["districts"].str.split(";").explode().rename("district")
    )
    windy = grid.outages[grid.outages["cause"].isin(["Wind", "Ice"])].join(districts, on="line")
    met = windy.merge(grid.storms, on="district", suffixes=("", "_storm"))
    inside = met[met["start"].between(met["start_storm"], met["end"])]
    # The rest are second trips after a storm ended, or outages moved off a shared day.
    assert inside["outage_id"].nunique() > 0.9 * windy["outage_id"].nunique() > 0


def test_lightning_days_have_more_outages(long_run, long_records):
    lines = long_run.lines.set_index("line")["districts"].rename("district")
    outages = long_records.outages.join(lines, on="line")
    days = outages.assign(date=outages["start"].dt.normalize()).merge(long_run.weather)
    thundery, chance = days["lightning"] > 0, (long_run.weather["lightning"] > 0).mean()
    assert stats.binomtest(thundery.sum(), len(days), chance, "greater").pvalue < 1e-6


def test_the_log_has_every_kind_of_row(long_run, long_records):
    log = long_run.outages
    assert set(log["type"]) == {"forced", "planned", "emergency"}
    assert long_records.log["status"].nunique() >= 4  # kept, planned, momentary and repeats
    minutes = long_records.outages["duration_minutes"]
    assert minutes.mean() > 3 * minutes.median()
    together = long_records.outages.duplicated("start", keep=False).mean()
    assert 0.05 < together < 0.4


def test_a_line_is_never_out_twice_at_once_nor_before_it_is_built(long_run):
    log = long_run.outages.merge(long_run.lines, on="line")
    end = log["start"] + pd.to_timedelta(log["duration_minutes"], "min")
    assert not (log.groupby("line")["start"].shift(-1) < end).any()
    assert (log["start"] >= log["in_service"]).all()


def test_the_network_is_connected_and_meshed(grid):
    lines = grid.lines
    codes, buses = pd.factorize(pd.concat([lines["from_bus"], lines["to_bus"]]))
    graph = sparse.coo_array((np.ones(len(lines)), codes.reshape(2, -1)), (len(buses),) * 2)
    corridors = len(lines.drop_duplicates(["from_bus", "to_bus"]))
    assert connected_components(graph, directed=False)[0] == 1
    assert len(buses) < corridors < len(lines)
    assert set(lines["districts"].str.split(";").str.len()) == {1, 2}


@pytest.mark.parametrize("n_lines", [1, 2, 3, 4, 6, 7, 15, 1500])
def test_any_size_gives_that_many_lines(n_lines):
    assert bo.synthetic_grid(n_lines, years=1).lines["line"].nunique() == n_lines


def test_the_seed_fixes_everything():
    first, again, other = (bo.synthetic_grid(20, 2, seed).files() for seed in (5, 5, 6))
    assert first == again
    assert first["outages.csv"] != other["outages.csv"]


def test_planting_changes_only_the_planted_rates(grid):
    planted = bo.synthetic_grid(80, 5, seed=1, bad_subgroup_factor=3)
    bad = planted.true_rates.index.isin(planted.bad_subgroup)
    assert not grid.bad_subgroup + grid.worsened
    assert set(planted.lines.loc[bad, "support"]) == {"wood"}
    np.testing.assert_allclose(planted.true_rates / grid.true_rates, np.where(bad, 3, 1))


def test_the_files_read_back_and_stay_labelled(grid, records, tmp_path):
    grid.write(tmp_path)
    read = bo.read_records(tmp_path / "outages.csv", lines=tmp_path / "lines.csv")
    assert read.fingerprint == records.fingerprint
    assert is_synthetic(read)
    assert "synthetic" in (tmp_path / "README.txt").read_text()
    unlabelled = bo.read_records(grid.outages.drop(columns="outage_id"), lines=grid.lines)
    assert not is_synthetic(unlabelled)


def test_a_log_on_a_given_inventory_respects_its_gaps_and_dates():
    lines = pd.DataFrame(
        {
            "line": ["a", "b", "c"],
            "length_km": [900, None, 900],
            "districts": [("Far North", "South"), (), ("South",)],
            "retired": [None, None, "2000-06-30"],
        }
    )
    grid = bo.synthetic_grid(years=50, lines=lines)
    records = grid.records()
    assert (grid.true_rates > 0).all()
    assert list(records.lines["districts"]) == list(lines["districts"])
    assert set(grid.storms["district"]) == {"Far North", "South"}
    assert grid.outages.query("line == 'c'")["start"].max() < pd.Timestamp("2000-07-01")


def test_a_log_on_the_real_network(bpa):
    grid = bo.synthetic_grid(years=2, lines=bpa.lines)
    assert grid.records().lines.index.equals(bpa.lines.index)


@pytest.mark.parametrize(
    "options",
    [
        {"n_lines": 0},
        {"years": 1.5},
        {"seed": -1},
        {"worsening_lines": 500},
        {"worsening_year": 1990},
        {"worsening_factor": 0},
        {"bad_subgroup_factor": float("nan")},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(bo.InputError, match=next(iter(options))):
        bo.synthetic_grid(**options)
