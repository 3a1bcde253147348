import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from bayes_outage import InputError
from bayes_outage.reliability.markov import Event, Out, WeatherStates, solve_markov

BOTH = [Out(("A", "B"))]


def test_common_mode_as_a_fifth_state():
    events = [Event(("A",), 1.5, 10), Event(("B",), 1.5, 10), Event(("A", "B"), 0.15, 16)]
    indices = solve_markov(events, BOTH)
    assert indices.states == 5
    assert indices.frequency.item() == pytest.approx(0.154565, abs=5e-7)
    assert indices.hours_a_year.item() == pytest.approx(2.416739, abs=5e-7)
    assert indices.duration_hours.item() == pytest.approx(2.416739 / 0.154565, rel=5e-6)


@pytest.mark.parametrize(
    ("repair_in_adverse", "frequency", "hours"),
    [(True, 0.00652910, 0.0326455), (False, 0.00782813, 0.0546530)],
)
def test_two_weather_states(repair_in_adverse, frequency, hours):
    events = [Event((line,), 0.2, 10, adverse_rate=40) for line in "AB"]
    indices = solve_markov(events, BOTH, weather=WeatherStates(200, 2, repair_in_adverse))
    assert indices.frequency.item() == pytest.approx(frequency, abs=5e-9)
    assert indices.hours_a_year.item() == pytest.approx(hours, abs=5e-8)


@pytest.mark.parametrize("weather", [None, WeatherStates(200, 2)])
def test_eight_independent_units_keep_their_accuracy_in_the_tail(weather):
    rng = np.random.default_rng(0)
    rate, hours = rng.lognormal(0, 1, (8, 100)), rng.lognormal(2.5, 1, (8, 100))
    events = [Event((unit,), rate[unit], hours[unit]) for unit in range(8)]
    indices = solve_markov(events, [Out(tuple(range(k))) for k in range(1, 9)], weather=weather)
    exact = np.cumprod(rate / (rate + 8760 / hours), axis=0).T
    assert exact[:, 3].min() < 1e-12 < exact[:, 3].max()
    np.testing.assert_allclose(indices.probability, exact, rtol=1e-10)
    np.testing.assert_allclose(indices.frequency, exact * (8760 / hours).cumsum(0).T, rtol=1e-10)


def test_very_slow_and_very_quick_units_together():
    rate, hours = np.array([0.01, 500, 3]), np.array([50_000, 0.02, 8760])
    events = [Event((unit,), rate[unit], hours[unit]) for unit in range(3)]
    exact = np.prod(rate / (rate + 8760 / hours))
    assert solve_markov(events, [Out((0, 1, 2))]).probability.item() == pytest.approx(
        exact, rel=1e-7
    )


def moves(state, events, weather, dependent_hours):
    """The rules of the chain, written out again for one state: (faults, is adverse)."""
    faults, adverse = state
    out = units_out(state)
    if weather:
        hours = weather.adverse_hours if adverse else weather.normal_hours
        yield (faults, not adverse), 8760 / Fraction(hours)
    if not adverse or weather.repair_in_adverse:
        for fault in sorted(faults):
            yield (faults - {fault}, adverse), 8760 / Fraction(fault[1])
    for event in events:
        if out.isdisjoint(event.units):
            exposed = [unit for unit in event.dependents if unit not in out]
            for trips in itertools.product([False, True], repeat=len(exposed)):
                rate = Fraction(event.adverse_rate if adverse else event.rate)
                new = {(event.units, event.repair_hours)}
                for unit, trip in zip(exposed, trips, strict=True):
                    chance = Fraction(event.dependents[unit])
                    rate *= chance if trip else 1 - chance
                    new |= {((unit,), dependent_hours)} if trip else set()
                yield (faults | new, adverse), rate


def units_out(state):
    return frozenset(unit for units, _ in state[0] for unit in units)


def exact_indices(events, conditions, weather, dependent_hours):
    """State reduction in rational arithmetic, which has no rounding error."""
    states, rates = [(frozenset(), False)], {}
    for state in states:
        for target, rate in moves(state, events, weather, dependent_hours):
            if target not in states:
                states.append(target)
            rates[states.index(state), states.index(target)] = rate
    size = len(states)
    q = [[rates.get((i, j), Fraction(0)) for j in range(size)] for i in range(size)]
    for k in range(size - 1, 0, -1):
        leaving = sum(q[k][:k])
        for i in range(k):
            q[i][k] /= leaving
            for j in range(k):
                q[i][j] += q[i][k] * q[k][j]
    p = [Fraction(1)]
    for k in range(1, size):
        p.append(sum(p[i] * q[i][k] for i in range(k)))
    for condition in conditions:
        held = [condition(units_out(state)) for state in states]
        share = sum(itertools.compress(p, held))
        entries = sum(p[i] * rate for (i, j), rate in rates.items() if held[j] and not held[i])
        yield float(share / sum(p)), float(entries / sum(p))


@pytest.mark.parametrize("repair_in_adverse", [True, False])
def test_linked_units_against_rational_arithmetic(repair_in_adverse):
    tiny = 2.0**-20
    events = [
        Event(("A",), 2.0**-8, 12, 2.0**-3, {"B": 2.0**-7}),
        Event(("B",), 2.0**-9, 30, 2.0**-2, {"A": 1.0}),
        Event(("C",), 2.0**-10, 146, 2.0**-10),
        Event(("A", "C"), tiny, 40, 8 * tiny, {"B": 2.0**-5}),
    ]
    every = ("A", "B", "C")
    conditions = [Out(every), Out(every, 2), Out(("A", "C"), only=True), lambda out: not out]
    weather = WeatherStates(219, 3, repair_in_adverse)
    indices = solve_markov(events, conditions, weather=weather, dependent_hours=2)
    probability, frequency = np.array([*exact_indices(events, conditions, weather, 2)]).T
    assert probability[0] < 1e-10
    np.testing.assert_allclose(indices.probability[0], probability, rtol=1e-11)
    np.testing.assert_allclose(indices.frequency[0], frequency, rtol=1e-11)


def simulate(events, conditions, weather, dependent_hours, years, rng):
    """A history on clocks, with no chain: the hours in, and entries to, each condition."""
    hours, entries = np.zeros((2, len(conditions)))
    held = np.zeros(len(conditions), dtype=bool)
    now, adverse, back = 0.0, False, {}
    change = rng.expovariate(1 / weather.normal_hours)
    while now < years * 8760:
        rates = [(event.adverse_rate if adverse else event.rate) / 8760 for event in events]
        strike = now + rng.expovariate(sum(rates))
        then = min(strike, change, years * 8760, *back.values())
        hours += held * (then - now)
        now = then
        back = {unit: time for unit, time in back.items() if time > now}
        if now == change:
            adverse = not adverse
            mean = weather.adverse_hours if adverse else weather.normal_hours
            change += rng.expovariate(1 / mean)
        elif now == strike:
            (event,) = rng.choices(events, rates)
            if back.keys().isdisjoint(event.units):
                back |= dict.fromkeys(event.units, now + rng.expovariate(1 / event.repair_hours))
                for unit, chance in event.dependents.items():
                    if unit not in back and rng.random() < chance:
                        back[unit] = now + rng.expovariate(1 / dependent_hours)
        holds = np.array([condition(frozenset(back)) for condition in conditions])
        entries += holds & ~held
        held = holds
    return hours / years, entries / years


def test_a_simulation_agrees_within_its_sampling_error():
    events = [
        Event(("A",), 8, 60, 150, {"B": 0.2, "C": 0.1}),
        Event(("B",), 12, 40, 90, {"D": 1.0}),
        Event(("C",), 5, 100, 200, {"A": 0.3}),
        Event(("D",), 6, 30, 6),
        Event(("A", "B"), 2, 80, 30, {"C": 0.5}),
        Event(("B", "C", "D"), 1, 20, 25),
    ]
    every = tuple("ABCD")
    conditions = [Out(every, k) for k in (1, 2, 3, 4)] + [Out(("A", "C"), only=True)]
    weather, rng, runs = WeatherStates(400, 30), random.Random(0), 30
    simulated = np.array([simulate(events, conditions, weather, 8, 30, rng) for _ in range(runs)])
    indices = solve_markov(events, conditions, weather=weather, dependent_hours=8)
    exact = np.vstack([indices.hours_a_year, indices.frequency])
    error = simulated.std(axis=0, ddof=1) / np.sqrt(runs)
    assert (error < 0.06 * exact).all()
    # All ten figures pass together 999 times in 1,000.
    limit = stats.t.isf(0.001 / 2 / exact.size, runs - 1)
    assert (np.abs(simulated.mean(axis=0) - exact) < limit * error).all()


def test_each_draw_is_solved_by_itself():
    rng = np.random.default_rng(1)
    rate, chance = rng.gamma(1, 2, 9000), rng.uniform(size=9000)

    def events(rate, chance):
        return [Event(("A",), rate, 10, dependents={"B": chance}), Event(("B",), 1, 20)]

    together = solve_markov(events(rate, chance), BOTH).frequency[:, 0]
    for draw in (0, 4500, 8999):
        alone = solve_markov(events(rate[draw], chance[draw]), BOTH).frequency.item()
        assert together[draw] == pytest.approx(alone, rel=1e-10)


@pytest.mark.parametrize("weather", [None, WeatherStates(200, 2)])
def test_units_that_never_fail(weather):
    events = [Event(("A",), [0, 0, 1], 10), Event(("B",), [0, 1, 1], 10)]
    indices = solve_markov(events, BOTH, weather=weather)
    np.testing.assert_allclose(indices.probability[:, 0], [0, 0, 877.0**-2], rtol=1e-10)
    np.testing.assert_allclose(indices.duration_hours[:, 0], [np.nan, np.nan, 5], rtol=1e-10)


def all_related(size):
    singles = [Event((u,), 1, 10, 5, {v: 0.01 for v in range(size) if v != u}) for u in range(size)]
    return singles + [Event(pair, 0.1, 5, 1) for pair in itertools.combinations(range(size), 2)]


def test_eight_units_all_related_in_two_weather_states():
    conditions = [Out((0, 1)), Out((6, 7)), Out(tuple(range(8)), 1), lambda out: not out]
    indices = solve_markov(all_related(8), conditions, weather=WeatherStates(200, 2))
    (first, last, some, none), frequency = indices.probability[0], indices.frequency[0]
    assert first == pytest.approx(last, rel=1e-10)
    assert some + none == pytest.approx(1)
    assert frequency[2] == pytest.approx(frequency[3], rel=1e-10)


@pytest.mark.parametrize("size", [10, 13, 200])
def test_a_group_that_is_too_large(size):
    events = all_related(size) if size == 10 else [Event((u,), 1, 10) for u in range(size)]
    with pytest.raises(InputError, match=f"group of {size} units is too large.*Split it"):
        solve_markov(events, [Out((0, 1))], weather=WeatherStates(200, 2))


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([], "no events"),
        ([Event(("A",), -1, 10)], "rate of A must be a number of 0 or more; got -1"),
        ([Event(("A",), [1, np.nan], 10)], "rate of A .* got nan"),
        ([Event(("A",), np.inf, 10)], "rate of A .* got inf"),
        ([Event(("A",), 1, 0)], "repair time of A must be a number above 0"),
        ([Event(("A",), 1, 1, dependents={"B": 1.5})], "B trips with A .* from 0 to 1; got 1.5"),
        ([Event(("A",), 1, 1, dependents={"A": 0.5})], "names each once"),
        ([Event("AB", 1, 1)], "as a tuple"),
        ([Event(("A",), 1, 1, adverse_rate=2)], "Give `weather` too"),
        ([Event(("A",), [1, 2], [1, 2, 3])], "one number a draw"),
        ([Event(("A1",), 1, 1)], "Unknown unit 'A'. Did you mean 'A1'"),
    ],
)
def test_bad_events(events, message):
    with pytest.raises(InputError, match=message):
        solve_markov(events, [Out(("A",))])


def test_more_units_out_than_there_are():
    with pytest.raises(InputError, match="at_least must be a whole number from 1 to 2; got 3"):
        Out(("A", "B"), at_least=3)
