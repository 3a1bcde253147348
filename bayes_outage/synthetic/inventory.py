"""A synthetic inventory: substations on a plane, joined into one meshed network."""

from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

SEPARATOR = ";"  # between the districts of a line

_STEMS = (
    "Alder Ash Aspen Bay Birch Cedar Clay Crane Dove Elm Fern Flint Fox Hawk Hazel Heath Holly "
    "Iron Lark Maple Marsh Moss Oak Pine Reed Rock Rose Sand Stone Thorn Willow Wren"
)
_ENDINGS = "bank brook burn by cliff dale field ford gate hill mont port ridge ton vale wood"
_REGIONS = "Coast Valley Summit Plains Lakes Forest Delta Canyon Mesa Basin Harbor Prairie"
_ENTERPRISES = ("West", "Central", "East")
_SUPPORTS = ("wood", "concrete", "steel")
_MILES_BETWEEN_BUSES = 24.0
_PARALLEL_SHARE = 0.14
_NEW_SHARE = 0.04


def invent_lines(
    n_lines: int, first_year: int, years: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The plain lines table of a connected grid with parallel circuits."""
    n_corridors = n_lines - int(_PARALLEL_SHARE * n_lines)
    n_buses = max(min(n_corridors + 1, 4), int(np.ceil(n_corridors / 1.35)))
    places = _places(n_buses, rng)
    corridors = _corridors(places, n_corridors, rng)
    doubled = rng.choice(n_corridors, n_lines - n_corridors, replace=False)
    route = np.concatenate([np.arange(n_corridors), doubled])
    circuit = np.where(np.arange(n_lines) < n_corridors, "1", "2")
    a, b = corridors[route].T

    spans = np.linalg.norm(places[corridors[:, 0]] - places[corridors[:, 1]], axis=1)
    miles = np.maximum(spans * rng.uniform(1.05, 1.3, n_corridors), 0.3)
    # Long corridors tend to carry the higher voltages.
    rank = pd.Series(np.log(miles) + rng.normal(0, 0.9, n_corridors)).rank(pct=True)
    voltage = np.select([rank > 0.82, rank > 0.45], [500, 230], 115)[route]
    support = rng.uniform(size=n_lines) + np.select([voltage == 500, voltage == 230], [0.8, 0.2], 0)

    buses = pd.Series(_names(_bus_words(rng), n_buses))
    from_bus, to_bus = buses[a].to_numpy(), buses[b].to_numpy()
    stem = pd.Series(from_bus) + "-" + to_bus
    districts, enterprises = _territories(places, a, b, n_lines, rng)
    lines = pd.DataFrame(
        {
            "line": stem + "-" + circuit,
            "name": stem + " No " + circuit + " " + voltage.astype(str) + "kV line",
            "from_bus": from_bus,
            "to_bus": to_bus,
            "voltage_kv": voltage,
            "length_miles": miles[route].round(1),
            "districts": districts,
            "in_service": _service_dates(n_lines, first_year, years, rng),
            "support": np.array(_SUPPORTS)[np.digitize(support, [0.5, 0.8])],
            "enterprise": enterprises,
        }
    )
    return lines.sort_values("line", ignore_index=True)


def _bus_words(rng: np.random.Generator) -> list[str]:
    words = ["".join(parts) for parts in product(_STEMS.split(), _ENDINGS.split())]
    return [words[i] for i in rng.permutation(len(words))]


def _names(words: list[str], count: int) -> list[str]:
    """`count` distinct names: the words, then the words again with a number."""
    rounds = (divmod(i, len(words)) for i in range(count))
    return [words[i] + (str(lap + 1) if lap else "") for lap, i in rounds]


def _places(n_buses: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Positions in miles. A third crowd around others, as in towns, which gives short lines."""
    side = _MILES_BETWEEN_BUSES * np.sqrt(n_buses)
    places = rng.uniform(0, side, (n_buses, 2)) * [1.25, 0.8]
    n_town = n_buses // 3
    centres = rng.integers(n_town, n_buses, n_town)
    places[:n_town] = places[centres] + rng.normal(0, 5, (n_town, 2))
    return places


def _corridors(
    places: NDArray[np.float64], count: int, rng: np.random.Generator
) -> NDArray[np.int64]:
    """Pairs of buses: a spanning tree, then further links between near neighbours."""
    if len(places) < 4:
        return np.column_stack([np.arange(count), np.arange(count) + 1])
    triangles = Delaunay(places).simplices
    sides = np.vstack([triangles[:, [0, 1]], triangles[:, [1, 2]], triangles[:, [0, 2]]])
    pairs = np.unique(np.sort(sides, axis=1), axis=0).astype(np.int64)
    miles = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    n = len(places)
    tree = minimum_spanning_tree(sparse.csr_matrix((miles, tuple(pairs.T)), shape=(n, n)))
    in_tree = np.isin(pairs @ [n, 1], np.sort(np.column_stack(tree.nonzero()), axis=1) @ [n, 1])
    # Spare links go where they close long loops, or all would be spent inside towns.
    visited = depth_first_order(tree, 0, directed=False)[0].argsort()
    detour = np.minimum(np.abs(visited[pairs[:, 0]] - visited[pairs[:, 1]]), 25)
    cost = np.maximum(miles, 2 * _MILES_BETWEEN_BUSES) ** 3 / detour**2
    cost *= rng.lognormal(0, 1.0, len(pairs))
    cost[in_tree] = 0
    chosen: NDArray[np.int64] = pairs[np.argsort(cost, kind="stable")[:count]]
    return chosen


def _territories(
    places: NDArray[np.float64],
    a: NDArray[np.int64],
    b: NDArray[np.int64],
    n_lines: int,
    rng: np.random.Generator,
) -> tuple[list[str], NDArray[np.str_]]:
    """Each line's districts (those of its ends) and its enterprise (a band of districts)."""
    count = min(max(3, round(np.sqrt(n_lines) / 2)), len(places))
    centres = places[rng.choice(len(places), count, replace=False)]
    for _ in range(5):  # a few of Lloyd's steps even out the districts' sizes
        home = KDTree(centres).query(places)[1]
        centres = pd.DataFrame(places).groupby(home).mean().to_numpy()
    home = KDTree(centres).query(places)[1]
    names = _names(_REGIONS.split(), len(centres))
    pairs = zip(home[a], home[b], strict=True)
    districts = [SEPARATOR.join(sorted({names[i], names[j]})) for i, j in pairs]
    band = centres[:, 0].argsort().argsort() * len(_ENTERPRISES) // len(centres)
    return districts, np.array(_ENTERPRISES)[band[home[a]]]


def _service_dates(
    n_lines: int, first_year: int, years: int, rng: np.random.Generator
) -> pd.DatetimeIndex:
    """Up to 65 years before the window. A few lines are built in its first half."""
    days = -rng.integers(1, 65 * 365, n_lines)
    new = rng.choice(n_lines, int(_NEW_SHARE * n_lines), replace=False)
    days[new] = rng.integers(1, years * 365 // 2, len(new))
    return pd.DatetimeIndex(np.datetime64(f"{first_year}-01-01") + days.astype("timedelta64[D]"))
