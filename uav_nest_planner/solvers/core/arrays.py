"""Names for the array types in signatures."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

# The names tell a reader what an array holds. NumPy's own stubs lose the element type too often to check it.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
Objects = NDArray[Any]
