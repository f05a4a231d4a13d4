"""Names for the array types. Docstrings state the shapes."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Cells = NDArray[np.int8]  # of an occupancy grid
Rows = NDArray[np.void]  # with named fields
