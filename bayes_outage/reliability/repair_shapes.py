"""How single repairs scatter around their mean. Every shape has mean 1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bayes_outage.reliability.markov import Floats

Sampler: TypeAlias = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class RepairShape:
    """`new` draws repairs as they begin; `under_way` draws the whole length of repairs in
    progress at a random moment, which favours long ones in proportion to their length.
    """

    description: str
    new: Sampler
    under_way: Sampler


def exponential() -> RepairShape:
    return RepairShape(
        "exponential repair times",
        lambda rng, size: rng.standard_exponential(size),
        lambda rng, size: rng.standard_gamma(2.0, size),
    )


def fixed() -> RepairShape:
    def ones(_: np.random.Generator, size: int) -> Floats:
        return np.ones(size)

    return RepairShape("repairs of fixed length", ones, ones)


def lognormal(cv: float) -> RepairShape:
    """`cv` is the standard deviation divided by the mean."""
    variance = float(np.log1p(cv**2))
    return RepairShape(
        f"lognormal repair times whose SD is {cv:g} times their mean",
        lambda rng, size: rng.lognormal(-variance / 2, variance**0.5, size),
        lambda rng, size: rng.lognormal(variance / 2, variance**0.5, size),
    )


def logged(hours: Floats, weights: Floats) -> RepairShape:
    """The scatter of a log's own durations."""
    chances = weights / weights.sum()
    values = hours / (hours @ chances)
    return RepairShape(
        "repair times that scatter like the log's",
        lambda rng, size: rng.choice(values, size, p=chances),
        lambda rng, size: rng.choice(values, size, p=chances * values),
    )
