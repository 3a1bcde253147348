"""Sohn's Poisson regression, with a lognormal effect for each line."""

from collections.abc import Sequence

import numpy as np
import pymc as pm
from numpy.typing import NDArray

SIGMA_PRIOR_SD = 0.75


def length_model(
    *,
    outages: NDArray[np.float64],
    years: NDArray[np.float64],
    design: NDArray[np.float64],
    group: NDArray[np.int64],
    prior_mean: NDArray[np.float64],
    prior_sd: NDArray[np.float64],
    terms: Sequence[str],
    groups: Sequence[str],
) -> pm.Model:
    """outages ~ Poisson(rate · years); ln rate ~ Normal(design · coefficient, sigma[group])."""
    coords = {"line": np.arange(len(outages)), "term": list(terms), "group": list(groups)}
    with pm.Model(coords=coords) as model:
        coefficient = pm.Normal(
            "coefficient",
            pm.Data("prior_mean", prior_mean, dims="term"),
            pm.Data("prior_sd", prior_sd, dims="term"),
            dims="term",
        )
        sigma = pm.HalfNormal("sigma", SIGMA_PRIOR_SD, dims="group")
        centre = pm.Data("design", design, dims=("line", "term")) @ coefficient
        spread = sigma[pm.Data("group_of_line", group, dims="line")]
        # NUTS wants a centred effect where a line's count pins its rate, and a non-centred one
        # where it does not. Any centring from 0 to 1 gives the same model.
        centring = pm.Data("centring", outages / (outages + 4.0), dims="line")
        effect = pm.Normal("line_effect", centring * centre, spread**centring, dims="line")
        log_rate = centre + spread ** (1 - centring) * (effect - centring * centre)
        rate = pm.Deterministic("rate", pm.math.exp(log_rate), dims="line")
        pm.Poisson(
            "outages",
            rate * pm.Data("years", years, dims="line"),
            observed=pm.Data("observed", outages.astype(np.int64), dims="line"),
            dims="line",
        )
    return model
