"""From whatever users pass to the flat arrays of doubles that the compiled part takes."""

import math
import operator
from collections.abc import Sequence, Sized
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Shape: TypeAlias = tuple[int, ...]
Size: TypeAlias = int | Sequence[int] | None
Seed: TypeAlias = "int | Sequence[int] | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | None"

# The limit of the library and of the command line. So many results take 800 MB.
MAX_VALUES = 50_000_000


def check_size(count: int) -> None:
    if count > MAX_VALUES:
        raise ValueError(f"{count:,} values were asked for; the limit is {MAX_VALUES:,}")


def numbers(name: str, given: object, dtype: type[np.float64 | np.complex128] = np.float64) -> NDArray[Any]:
    """An array of the shape given. What NumPy would turn into numbers silently, such as text or dates, is refused."""
    if isinstance(given, float):
        return np.array(given, dtype)
    if isinstance(given, Sized) and not hasattr(given, "ndim"):
        check_size(len(given))
    parts = given if isinstance(given, list | tuple) else [given]
    if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, parts))) and any(map(np.ma.is_masked, parts)):
        raise ValueError(f"{name} has masked values")
    array = np.asarray(given)
    check_size(array.size)
    is_real = dtype is np.float64
    wanted = f"{name} must hold {'real ' if is_real else ''}numbers"
    if array.dtype.kind == "O":
        for item in array.flat:
            is_number = hasattr(item, "__float__") or not is_real and hasattr(item, "__complex__")
            if not is_number or isinstance(item, str | np.timedelta64 | np.datetime64):
                raise TypeError(f"{wanted}, not {item!r}")
    elif array.dtype.kind not in ("biuf" if is_real else "biufc"):
        raise TypeError(f"{wanted}, not {'text' if array.dtype.kind in 'SUT' else array.dtype}")
    try:
        return array.astype(dtype, copy=False)
    except OverflowError:
        raise ValueError(f"{name} is beyond the range of doubles") from None


def flat(array: NDArray[Any]) -> NDArray[Any]:
    """One contiguous, aligned dimension, in row-major order."""
    row = array.ravel()
    return row if row.flags.aligned else row.copy()


def number(name: str, given: object) -> float:
    array = numbers(name, given)
    if array.ndim:
        raise TypeError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def column(name: str, given: object) -> Floats:
    """A read-only copy of one-dimensional data, which its owner can then change without harm."""
    array = numbers(name, given)
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    copy: Floats = array.flatten()
    copy.flags.writeable = False
    return copy


def common_shape(arrays: dict[str, Floats]) -> Shape:
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} of shape {array.shape}" for name, array in arrays.items())
        raise ValueError(f"{shapes} cannot be broadcast together") from None
    check_size(math.prod(shape))
    return shape


def spread(array: Floats, shape: Shape) -> Floats:
    return flat(array if array.shape == shape else np.broadcast_to(array, shape))


def sample_shape(size: Any) -> Shape:  # noqa: ANN401
    try:
        shape = () if size is None else tuple(map(operator.index, size if np.iterable(size) else [size]))
    except TypeError:
        raise TypeError(f"size must be a whole number or a tuple of them, not {size!r}") from None
    if any(length < 0 for length in shape):
        raise ValueError(f"size = {size} is out of range: it cannot be negative")
    return shape


def failures(event: ArrayLike | None, censored: ArrayLike | None) -> NDArray[np.bool_] | None:
    """Whether each unit failed, from marks in either sense."""
    if event is not None and censored is not None:
        raise TypeError("give event or censored, not both")
    name, given = ("event", event) if censored is None else ("censored", censored)
    if given is None:
        return None
    advice = f"write 1/0 or True/False, as in {name}=(status == {'F' if censored is None else 'S'!r})"
    try:
        marks = column(name, given)
    except TypeError as error:
        raise TypeError(f"{error}; {advice}") from None
    if not np.isin(marks, (0, 1)).all():
        found = ", ".join(f"{mark:g}" for mark in np.unique(marks)[:10])
        raise ValueError(f"{name} holds {found}, which does not tell the failures from the rest; {advice}")
    failed: NDArray[np.bool_] = marks == (1 if censored is None else 0)
    return failed
