"""Zhou's two lines-by-lines similarity matrices."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_outage.network.districts import district_matrix
from bayes_outage.network.graph import build_network, midpoint_miles


def district_kernel(lines: pd.DataFrame, decay: float, nugget: float) -> NDArray[np.float64]:
    """exp(-decay * (districts that two lines do not share) - nugget), and 1 on the diagonal."""
    _, crossed = district_matrix(lines)
    shared = (crossed @ crossed.T).toarray()
    own = shared.diagonal()
    kernel: NDArray[np.float64] = np.exp(-decay * (own + own[:, None] - 2 * shared) - nugget)
    np.fill_diagonal(kernel, 1)
    return kernel


def distance_kernel(lines: pd.DataFrame, range_miles: float) -> NDArray[np.float64]:
    """exp(-miles between midpoints / range). On a meshed network it need not be a covariance."""
    return np.exp(-midpoint_miles(build_network(lines)) / range_miles)
