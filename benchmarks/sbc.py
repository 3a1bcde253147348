"""Simulation-based calibration: if a sampler is right, the truth's rank among draws is uniform."""

import numpy as np
from scipy import stats

DRAWS = 99
BINS = 10


def rank_of(truth, draws):
    """How many of 99 evenly spaced draws lie below the truth: 0 to 99."""
    draws = np.ravel(draws)
    thinned = draws[np.linspace(0, draws.size - 1, DRAWS).astype(int)]
    return int((thinned < truth).sum())


def uniformity_p_value(ranks):
    """The chi-squared test of ranks from `rank_of`, in ten equal bins."""
    observed = np.bincount(np.asarray(ranks) * BINS // (DRAWS + 1), minlength=BINS)
    return float(stats.chisquare(observed).pvalue)
