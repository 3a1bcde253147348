import numpy as np
import pytest

from bayes_outage import InputError, k_of_n, parallel, series
from bayes_outage.reliability.independent import long_run
from bayes_outage.reliability.markov import Event, solve_markov

BRIDGE = parallel(series("A", "B"), series("C", "D"), series("A", "E", "D"), series("C", "E", "B"))


@pytest.mark.parametrize(("alpha", "minutes"), [(1, 1.68858), (2, 1.44723), (5, 0.81684)])
def test_zhou_table_three(alpha, minutes):
    rates = np.array([1, alpha, 1 / alpha])
    figures = long_run(k_of_n(2, *"ABC"), 0.6 * rates / rates.mean(), 8760 / 579)
    assert figures.minutes_a_year[0] == pytest.approx(minutes, abs=5e-6)


@pytest.mark.parametrize(
    "group",
    [
        *(k_of_n(need, *"ABCDE") for need in range(1, 6)),
        series("A"),
        series("A", parallel("B", series("C", "D"))),
        k_of_n(2, series("A", "B"), parallel("C", "D"), "E"),
        BRIDGE,
    ],
    ids=str,
)
def test_agrees_with_the_markov_engine(group):
    rng = np.random.default_rng(0)
    rates, hours = rng.lognormal(0, 2, (2, 20, len(group.lines))) * [[[1]], [[30]]]
    events = [Event((line,), rates[:, i], hours[:, i]) for i, line in enumerate(group.lines)]
    chain = solve_markov(
        events, [lambda out: bool(group.is_down({n: n in out for n in group.lines}))]
    )
    figures = long_run(group, rates, hours)
    np.testing.assert_allclose(figures.down, chain.probability[:, 0], rtol=1e-8)
    np.testing.assert_allclose(figures.frequency, chain.frequency[:, 0], rtol=1e-8)
    np.testing.assert_allclose(figures.up + figures.down, 1)


def test_tiny_probabilities_keep_their_digits():
    figures = long_run(parallel(*"ABCDEFGH"), np.full(8, 0.1), 1.0)
    np.testing.assert_allclose(figures.down, (0.1 / 8760.1) ** 8, rtol=1e-12)
    np.testing.assert_allclose(figures.duration_hours, 1 / 8, rtol=1e-12)


def test_a_large_group_is_binomial():
    from scipy.stats import binom

    figures = long_run(k_of_n(197, *range(200)), np.ones(200), 10.0)
    np.testing.assert_allclose(figures.down, binom.sf(3, 200, 10 / 8770))


def test_a_line_that_never_fails_leaves_no_duration():
    figures = long_run(parallel("A", "B"), [0, 1], 10.0)
    assert figures.down[0] == 0
    assert np.isnan(figures.duration_hours[0])


def test_too_many_shared_lines_are_refused():
    with pytest.raises(InputError, match="11 lines occur more than once"):
        long_run(parallel(series(*range(11)), series(*range(12))), np.ones(12), 1.0)
