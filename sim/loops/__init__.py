"""The simulator's compiled loops. They hold no policy and work on arrays that others own."""

from typing import Any

from numpy.typing import NDArray

Records = NDArray[Any]
