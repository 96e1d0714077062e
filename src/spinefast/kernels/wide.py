"""A cast for node and link numbers that are read from unsigned arrays."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

# Numba compiles a callee again for each integer type that it is given, so pass only this one.
wide = cast(Callable[[Any], int], np.int64)
