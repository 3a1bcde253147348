"""Which lines run through which districts."""

import numpy as np
import pandas as pd
from scipy import sparse

NO_DISTRICT = "(no district)"


def district_matrix(lines: pd.DataFrame) -> tuple[list[str], sparse.csr_array]:
    """The districts' names, sorted, and a 0/1 matrix of lines by districts."""
    crossed = lines["districts"].reset_index(drop=True).explode().dropna()
    columns, names = pd.factorize(crossed, sort=True)
    matrix = sparse.csr_array(
        (np.ones(len(crossed)), (crossed.index, columns)), shape=(len(lines), len(names))
    )
    matrix.data[:] = 1  # a district may be named twice
    return [str(name) for name in names], matrix
