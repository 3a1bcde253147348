"""A line's yearly counts with its own effect integrated out: densities, and exact draws.

`mean` is the expected count before the line's own effect, by (..., period, line).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_outage.models.equations import Values, beta_prime_shapes, gamma_shape

Array = NDArray[np.float64]


def log_marginal(outages: Any, mean: Any, p: Values, xp: Any, gammaln: Any) -> Any:
    """The log probability of each line's counts: (..., line). `xp` as in `equations`."""
    total, expected = outages.sum(axis=-2), mean.sum(axis=-2)
    # Most cells are zero and add nothing, so only the others are visited.
    period, line = xp.nonzero(outages)
    count, cell_mean = outages[period, line], mean[..., period, line]
    if "burstiness" in p:
        burstiness = p["burstiness"][..., None]
        a, b = beta_prime_shapes(p["line_sd"][..., None], burstiness)
        shape, cell_shape = expected / burstiness, cell_mean / burstiness
        by_cell = gammaln(cell_shape + count) - gammaln(cell_shape)
        by_line = gammaln(a + shape) + gammaln(b + total) - gammaln(a + b + shape + total)
        by_line += gammaln(a + b) - gammaln(a) - gammaln(b)
    else:
        alpha = gamma_shape(p)[..., None]
        by_cell = count * xp.log(cell_mean)
        by_line = gammaln(alpha + total) - (alpha + total) * xp.log(alpha + expected)
        by_line += alpha * xp.log(alpha) - gammaln(alpha)
    by_line -= gammaln(outages + 1).sum(axis=-2)
    if xp is np:
        np.add.at(by_line, (..., line), by_cell)
        return by_line
    return by_line[line].inc(by_cell)


def draw_line_effect(p: Values, outages: Any, expected: Array, rng: np.random.Generator) -> Array:
    """A line's own effect given its total and expected counts; the prior, if both are zero."""
    if "burstiness" in p:
        burstiness = p["burstiness"][..., None]
        a, b = beta_prime_shapes(p["line_sd"][..., None], burstiness)
        odds = rng.gamma(b + outages, size=expected.shape) / rng.gamma(a + expected / burstiness)
        return np.asarray(odds / burstiness)
    alpha = gamma_shape(p)[..., None]
    return np.asarray(rng.gamma(alpha + outages, size=expected.shape) / (alpha + expected))


def draw_counts(
    p: Values, mean: Array, line_effect: Array, rng: np.random.Generator
) -> NDArray[np.int64]:
    """Counts with expectation `mean * line_effect`. Counts of several periods add up in kind."""
    if "burstiness" in p:
        burstiness = p["burstiness"][..., None]
        return rng.poisson(rng.gamma(mean / burstiness) * burstiness * line_effect)
    return rng.poisson(mean * line_effect)
