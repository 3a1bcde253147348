"""Running NUTS on any PyMC model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayes_outage.inference.diagnostics import Diagnostics, diagnose
from bayes_outage.inference.settings import Sampling

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, eq=False)
class Samples:
    """Draws by (chain, draw, ...), the sampler's statistics, and their diagnostics."""

    draws: xr.Dataset
    stats: xr.Dataset
    diagnostics: Diagnostics

    def flat(self, name: str) -> NDArray[np.float64]:
        """A variable's draws with the chains joined: (draw, ...)."""
        values = self.draws[name].to_numpy()
        return values.reshape(-1, *values.shape[2:])


def sample(
    model: pm.Model, sampling: Sampling | None, seed: int, *, keep: Sequence[str] | None = None
) -> Samples:
    """Sample `model`, keeping the variables in `keep` (all free and deterministic by default)."""
    import nutpie

    s = sampling or Sampling()
    trace = nutpie.sample(
        nutpie.compile_pymc_model(model), draws=s.draws, tune=s.tune, chains=s.chains, seed=seed,
        target_accept=s.target_accept, progress_bar=False, save_warmup=False,
    )  # fmt: skip
    names = keep or [v.name for v in (*model.free_RVs, *model.deterministics)]
    draws = xr.Dataset({name: trace.posterior[name] for name in names})
    stats = xr.Dataset({"diverging": trace.sample_stats["diverging"]})
    return Samples(draws, stats, diagnose(draws, int(stats["diverging"].sum())))
