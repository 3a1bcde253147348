"""The network of substations, and distances along it in miles."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph


@dataclass(frozen=True, eq=False)
class Network:
    """Substations, and for each line the numbers of its two ends and its length.

    A line with one known end hangs from it. A line with none is an island with a substation of
    its own. A line of unknown length takes the median length.
    """

    buses: pd.Index
    ends: NDArray[np.int64]
    length_miles: NDArray[np.float64]
    # Between neighbouring substations; the shortest of parallel circuits.
    miles: sparse.csr_array


def has_network(lines: pd.DataFrame) -> bool:
    """Whether any two lines are known to meet."""
    first, second = lines["from_bus"], lines["to_bus"]
    named = pd.concat([first, second[second != first]])
    return bool(named[named != ""].duplicated().any())


def build_network(lines: pd.DataFrame) -> Network:
    first, second = lines["from_bus"], lines["to_bus"]
    first = first.where(first != "", second)
    first = first.where(first != "", "(end of " + lines.index.to_series() + ")")
    codes, buses = pd.factorize(pd.concat([first, second.where(second != "", first)]), sort=True)
    ends = codes.reshape(2, -1).T.astype(np.int64)
    known = lines["length_miles"].where(lines["length_miles"] > 0)
    length = known.fillna(known.median() if known.notna().any() else 1.0).to_numpy(float)
    edges = pd.DataFrame({"a": ends.ravel(), "b": ends[:, ::-1].ravel(), "miles": length.repeat(2)})
    edges = edges[edges["a"] != edges["b"]].groupby(["a", "b"], as_index=False)["miles"].min()
    miles = sparse.csr_array((edges["miles"], (edges["a"], edges["b"])), shape=(len(buses),) * 2)
    return Network(pd.Index(buses), ends, length, miles)


def midpoint_miles(network: Network) -> NDArray[np.float64]:
    """Miles along the network between the midpoints of all lines; infinite between islands."""
    first, second = network.ends.T
    between_buses = csgraph.dijkstra(network.miles)
    to_buses = np.minimum(between_buses[first], between_buses[second])
    half = network.length_miles / 2
    miles: NDArray[np.float64] = np.minimum(to_buses[:, first], to_buses[:, second])
    miles += half + half[:, None]
    np.fill_diagonal(miles, 0)
    return miles


def nearest_buses(network: Network, count: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each line's `count` nearest substations, and their miles from its nearer end.

    Both are (count, line). On a small island the spare places are infinitely far. SciPy's
    Dijkstra cannot stop after `count` substations, and stopping is what keeps this linear.
    """
    graph = network.miles
    neighbours = [
        sorted(zip(graph.data[a:b].tolist(), graph.indices[a:b].tolist(), strict=True))[:count]
        for a, b in zip(graph.indptr[:-1], graph.indptr[1:], strict=True)
    ]
    buses = np.tile(network.ends[:, 0], (count, 1))
    miles = np.full(buses.shape, np.inf)
    for line, ends in enumerate(network.ends.tolist()):
        frontier = [(0.0, bus) for bus in sorted(ends)]
        reached: dict[int, float] = {}
        while frontier and len(reached) < count:
            distance, bus = heapq.heappop(frontier)
            if bus not in reached:
                reached[bus] = distance
                for step, neighbour in neighbours[bus]:
                    heapq.heappush(frontier, (distance + step, neighbour))
        buses[: len(reached), line] = list(reached)
        miles[: len(reached), line] = list(reached.values())
    return buses, miles
