"""What follows exactly from the sampled parameters: rates, and counts to come."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import gammaln

from bayes_outage.inference.nuts import join_chains
from bayes_outage.models import equations, likelihoods
from bayes_outage.models.inputs import Arrays, Inputs

Array = NDArray[np.float64]

_PASSING = {"year_effect": "year_sd", "district_year_effect": "district_year_sd"}


def parameters(draws: xr.Dataset) -> Arrays:
    """Each variable's draws with the chains joined."""
    return {str(name): join_chains(variable) for name, variable in draws.data_vars.items()}


def by_block(p: Arrays, inputs: Inputs) -> Iterator[tuple[slice, Arrays, Arrays, Array]]:
    """For a few lines at a time: their place, parameters, data, and expected rate (draw, line)."""
    for lines, data in inputs.blocks():
        own = p | {name: p[name][:, lines] for name in ("correlated_effect", "rate") if name in p}
        shape = (len(p["intercept"]), len(inputs.coords["line"][lines]))
        yield lines, own, data, np.broadcast_to(equations.expected_rate(own, data, np), shape)


def past_means(p: Arrays, data: Arrays, expected: Array) -> Array:
    """Expected counts in the fitted periods, before the line's own effect: (draw, period, line)."""
    return np.asarray(expected[:, None] * data["years"] * equations.passing_factor(p, data, np))


def draw_rates(draws: xr.Dataset, inputs: Inputs, rng: np.random.Generator) -> Array:
    """One exact draw of each line's rate for each draw of the parameters: (draw, line)."""
    p = parameters(draws)
    rates = np.empty((len(p["intercept"]), len(inputs.coords["line"])))
    for lines, own, data, expected in by_block(p, inputs):
        means, totals = past_means(own, data, expected).sum(axis=1), data["outages"].sum(axis=0)
        rates[:, lines] = expected * likelihoods.draw_line_effect(own, totals, means, rng)
    return rates


def future_counts(
    p: Arrays, inputs: Inputs, years: Array, rng: np.random.Generator
) -> Iterator[tuple[slice, NDArray[np.int64]]]:
    """Each line's outages (draw, line) in new periods of exposure `years` (period, line).

    Good and bad years are drawn afresh, and shared between lines as in the model.
    """
    n_draws, fresh = len(p["intercept"]), {}
    for effect, sd in _PASSING.items():
        if sd in p:
            by_district = [len(inputs.coords["district"])] if "district" in effect else []
            noise = rng.standard_normal((n_draws, len(years), *by_district))
            fresh[effect] = (noise.T * p[sd]).T
    for lines, own, data, expected in by_block(p | fresh, inputs):
        mean = past_means(own, data | {"years": years[:, lines]}, expected).sum(axis=1)
        yield lines, likelihoods.draw_counts(own, mean, own["rate"] / expected, rng)


def replicated_counts(
    p: Arrays, inputs: Inputs, rng: np.random.Generator
) -> Iterator[tuple[Arrays, NDArray[np.int64]]]:
    """The fitted periods again, with each line's own effect drawn anew: (draw, period, line)."""
    for _, own, data, expected in by_block(p, inputs):
        effect = likelihoods.draw_line_effect(own, 0, np.zeros(expected.shape), rng)
        means = past_means(own, data, expected).swapaxes(0, 1)
        yield data, likelihoods.draw_counts(own, means, effect, rng).swapaxes(0, 1)


def log_likelihood(p: Arrays, inputs: Inputs) -> NDArray[Any]:
    """The log probability of each line's counts in all periods: (draw, line)."""
    blocks = (
        likelihoods.log_marginal(data["outages"], past_means(own, data, expected), own, np, gammaln)
        for _, own, data, expected in by_block(p, inputs)
    )
    return np.concatenate(list(blocks), axis=1)
