"""Names for the arrays that pass between stages."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# OpenCV's stubs forget element types, so the names carry the meaning.
Array: TypeAlias = NDArray[Any]
Grey: TypeAlias = NDArray[Any]
"""uint8, (rows, columns), 0 is black."""
Ink: TypeAlias = NDArray[Any]
"""float32, (rows, columns), 0 is paper and about 1 is full ink."""
