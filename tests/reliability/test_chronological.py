import numpy as np
import pytest

from bayes_outage import k_of_n, parallel, series
from bayes_outage.reliability import repair_shapes
from bayes_outage.reliability.chronological import Spells, downtime, simulate
from bayes_outage.reliability.independent import long_run

SHAPES = {
    "exponential": repair_shapes.exponential(),
    "fixed": repair_shapes.fixed(),
    "lognormal": repair_shapes.lognormal(3),
    "logged": repair_shapes.logged(np.array([0.1, 5, 900]), np.array([70.0, 28, 2])),
}


def assert_within_sampling_error(years, expected):
    error = years.std() / np.sqrt(len(years))
    assert error < 0.05 * expected  # Or the comparison would say little.
    assert abs(years.mean() - expected) < 4 * error


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("group", [k_of_n(2, *"ABC"), series("A", parallel("B", "C"))], ids=str)
def test_long_run_figures_are_markovs_whatever_the_shape(group, shape):
    # Repairs this long often span a year's start, which tests the starting state too.
    rates, hours = np.array([[1, 2, 0.5], [3, 0, 2]]), np.array([[900, 300, 2000], [500, 50, 4000]])
    years = simulate(group, rates, hours, SHAPES[shape], 40_000, seed=1)
    exact = long_run(group, rates, hours)
    assert_within_sampling_error(60 * years.hours, exact.minutes_a_year.mean())
    assert_within_sampling_error(years.failures, exact.frequency.mean())


def test_zhous_three_lines():
    rates, hours = np.full((1, 3), 0.6), np.full((1, 3), 8760 / 579)
    years = simulate(k_of_n(2, *"ABC"), rates, hours, SHAPES["exponential"], 500_000, seed=1)
    assert_within_sampling_error(60 * years.hours, 1.68858)


@pytest.mark.parametrize(("shape", "mean_square"), [("fixed", 1), ("exponential", 2)])
def test_a_years_spread_is_compound_poisson(shape, mean_square):
    years = simulate(series("A"), np.array([[2.0]]), np.ones(1), SHAPES[shape], 100_000, seed=1)
    assert_within_sampling_error(years.hours == 0, np.exp(-2))
    assert_within_sampling_error((years.hours - 2) ** 2, 2 * mean_square)


def test_sweep_by_hand():
    rows = [
        (0, 0, -1, 10), (0, 1, -1, 4),  # Down from the start, which is no new failure.
        (0, 1, 10, 12),  # Begins as the other ends.
        (0, 0, 50, 200), (0, 0, 55, 58), (0, 1, 90, 300),  # Nested, and past the end.
        (2, 0, 5, 8), (2, 1, 5, 6),
    ]  # fmt: skip
    result = downtime(parallel("A", "B"), Spells(*np.array(rows).T), 3, 100)
    assert list(result.hours) == [14, 0, 1]
    assert list(result.failures) == [1, 0, 1]


def test_lines_that_never_fail():
    years = simulate(series("A"), np.zeros((1, 1)), np.ones(1), SHAPES["fixed"], 5, seed=1)
    assert list(years.hours) == [0] * 5
