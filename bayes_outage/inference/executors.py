"""Where independent pieces of work run: in this process, or on a Dask cluster."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# None for this machine, the address of a Dask scheduler, or a `distributed.Client`.
Scheduler: TypeAlias = Any


def run_all(work: Callable[[T], R], items: Iterable[T], scheduler: Scheduler = None) -> list[R]:
    """`work` applied to each item, in order. Items carry their own seeds."""
    return [work(item) for item in items]
