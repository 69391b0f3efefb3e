"""Named arrays as bytes, for checkpoints and migrants: a line of JSON that describes them, then their contents.

NumPy's own archives cost more than a short epoch does. Never pickle.
"""

import json

import numpy as np
from numpy.typing import NDArray

from resq_core.arrays import NamedArrays


def pack(arrays: NamedArrays) -> bytes:
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    for name, array in plain.items():
        if array.dtype.hasobject:
            raise ValueError(f"'{name}' cannot be saved, as it is not an array of numbers")
    layout = [[name, np.lib.format.dtype_to_descr(array.dtype), array.shape] for name, array in plain.items()]
    return b"".join([json.dumps(layout).encode(), b"\n", *(array.tobytes() for array in plain.values())])


def unpack(data: bytes) -> NamedArrays:
    start = data.index(b"\n") + 1
    arrays = {}
    for name, description, shape in json.loads(data[:start]):
        kind = np.lib.format.descr_to_dtype(description)
        if kind.hasobject:
            raise ValueError(f"'{name}' is not an array of numbers")
        arrays[name] = np.ndarray(shape, kind, buffer=data, offset=start).copy()
        start += arrays[name].nbytes
    return arrays


def as_array(data: bytes) -> NDArray[np.uint8]:
    """So that JSON, or another checkpoint, can be packed too. `tobytes` undoes it."""
    return np.frombuffer(data, np.uint8)


def as_part(arrays: NamedArrays, number: int) -> NamedArrays:
    """Named so that they can be saved beside those of other parts."""
    return {f"{number}/{key}": value for key, value in arrays.items()}


def part_of(arrays: NamedArrays, number: int) -> NamedArrays:
    prefix = f"{number}/"
    return {key.removeprefix(prefix): value for key, value in arrays.items() if key.startswith(prefix)}
