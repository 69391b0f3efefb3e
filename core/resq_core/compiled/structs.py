"""Arrays of named fields. A kernel reads `table[index].field`, and Python fills `table["field"]`."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Structs: TypeAlias = NDArray[Any]
# One item of such an array, inside a kernel.
Struct: TypeAlias = Any


def struct(**fields: type[float] | type[int] | type[bool]) -> np.dtype[Any]:
    types = {float: np.float64, int: np.int64, bool: np.bool_}
    return np.dtype([(name, types[kind]) for name, kind in fields.items()], align=True)


def fill(table: Any, **fields: Any) -> None:
    """Sets fields of one item, or of an array of items."""
    for name, value in fields.items():
        table[name] = value
