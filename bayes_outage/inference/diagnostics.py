"""Whether the chains can be trusted, in numbers and in plain words."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

MOST_R_HAT = 1.01
LEAST_ESS = 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and bulk effective sample size of a fit, and where they occur."""

    max_r_hat: float
    max_r_hat_of: str
    min_ess: float
    min_ess_of: str
    divergences: int

    @property
    def converged(self) -> bool:
        return self.max_r_hat <= MOST_R_HAT and self.min_ess >= LEAST_ESS and not self.divergences

    @property
    def sentence(self) -> str:
        return f"R-hat {self.max_r_hat:.3f}, ESS {self.min_ess:.0f}, {self.divergences} divergences"


def diagnose(draws: xr.Dataset, divergences: int) -> Diagnostics:
    import arviz as az

    r_hat = {k: float(np.nanmax(v)) for k, v in az.rhat(draws).data_vars.items()}
    ess = {k: float(np.nanmin(v)) for k, v in az.ess(draws).data_vars.items()}
    a, b = max(r_hat, key=r_hat.__getitem__), min(ess, key=ess.__getitem__)
    return Diagnostics(r_hat[a], a, ess[b], b, divergences)
