"""Type aliases used throughout."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# Always of doubles; the looser type is the one that NumPy's own annotations return.
Floats: TypeAlias = NDArray[Any]
