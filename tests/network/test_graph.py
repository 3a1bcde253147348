import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph

from bayes_outage.network.districts import district_matrix
from bayes_outage.network.graph import build_network, has_network, midpoint_miles, nearest_buses
from bayes_outage.network.kernels import district_kernel

LINES = pd.DataFrame(
    [
        ("ab", "A", "B", 10, ("N",)),
        ("ab2", "B", "A", 4, ("N",)),
        ("bc", "B", "C", 6, ("N", "S")),
        ("da", "D", "A", 2, ("S",)),
        ("island", "X", "Y", 8, ()),
        ("nowhere", "", "", np.nan, ()),
    ],
    columns=["line", "from_bus", "to_bus", "length_miles", "districts"],
).set_index("line")


def test_midpoint_distances_with_parallel_circuits_and_islands():
    miles = pd.DataFrame(midpoint_miles(build_network(LINES)), LINES.index, LINES.index)
    assert miles.loc["ab", "ab2"] == 7
    assert miles.loc["da", "bc"] == 1 + 4 + 3
    assert np.isinf(miles.loc["ab", ["island", "nowhere"]]).all()
    assert miles.equals(miles.T)


def test_lines_without_buses_make_no_network():
    assert has_network(LINES)
    assert not has_network(LINES.assign(from_bus="", to_bus=""))


def test_small_islands_leave_places_empty():
    _, miles = nearest_buses(build_network(LINES), 3)
    assert miles[:, -2:].T.tolist() == [[0, 0, np.inf], [0, np.inf, np.inf]]


def test_nearest_buses_match_a_full_search(records):
    network = build_network(records.lines)
    full = csgraph.dijkstra(network.miles)[network.ends].min(axis=1)
    buses, miles = nearest_buses(network, 6)
    assert pytest.approx(np.sort(full, axis=1)[:, :6]) == miles.T
    reached = np.isfinite(miles.T)
    assert np.take_along_axis(full, buses.T, 1)[reached] == pytest.approx(miles.T[reached])


def test_district_kernel():
    names, crossed = district_matrix(LINES)
    assert names == ["N", "S"]
    assert crossed.sum(axis=1).tolist() == [1, 1, 2, 1, 0, 0]
    assert np.log(district_kernel(LINES, 1, 1)[0]) == pytest.approx([0, -1, -2, -3, -2, -2])
