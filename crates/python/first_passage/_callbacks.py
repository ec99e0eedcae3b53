"""Users' functions, made fit for the compiled part: called on batches if they can be, and quiet about overflow."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from ._arrays import MAX_VALUES, Complexes, Shape, flat, numbers

Function: TypeAlias = Callable[[Any], Any]

# What a function raises when it is given an array for a number, or a number for an array.
WRONG_KIND = (TypeError, ValueError, IndexError, AttributeError, AssertionError)
# Where NumPy gives infinity, `math`, `cmath` and mpmath raise these. Many points lie so far out that it does no harm.
OUT_OF_RANGE = (OverflowError, ZeroDivisionError)
# Calls on an array and on its numbers agree at least this well, even if the function cancels. A mix-up does not.
AGREEMENT = 1e-6
# Trial points have no simple ratio, so that they are no poles, and they number none of these sizes of the values.
TRIAL_POINT, TRIAL_STEP, TRIAL_COUNTS = 1.1873 + 0.6931j, 1.2345 + 0.1234j, (3, 4, 5, 7)
# A function that takes one point at a time may need a second for each.
SLOW_BATCH = 32


class Callback:
    """A function, and the last exception of it that was taken for an overflow."""

    def __init__(self, name: str, function: Function) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function or a formula, not {function!r}")
        self.name, self.function = name, function
        self.overflow: Exception | None = None


@contextmanager
def blaming(*callbacks: Callback) -> Iterator[None]:
    """If the library refuses a value that stood in for an exception, raises that exception."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ValueError as refusal:
        overflow = next((callback.overflow for callback in callbacks if callback.overflow), None)
        if overflow and any(words in str(refusal) for words in ("not finite", "is NaN")):
            raise overflow from refusal
        raise


class RealFunction(Callback):
    """A function from one real number to another."""

    def __call__(self, x: float) -> float:
        try:
            # With NumPy's doubles, plain arithmetic overflows to infinity instead of raising.
            value = self.function(np.float64(x))
        except OUT_OF_RANGE as overflow:
            self.overflow = overflow
            return math.nan
        if isinstance(value, float):
            return value
        array = numbers(f"the value of {self.name}", value)
        if array.size != 1:
            raise ValueError(f"{self.name} must give one number, not an array of shape {array.shape}")
        return float(array.item())


class ComplexFunction(Callback):
    """A function of s with values of any one shape, called on arrays if a trial shows that it can be.

    The trial is at points of the size `scale`. A way of calling on arrays is taken only if it gives the values of
    single calls, since an array can also broadcast with the function's own by accident.
    """

    shape: Shape

    def __init__(self, name: str, function: Function, scale: float = 1.0) -> None:
        super().__init__(name, function)
        with np.errstate(all="ignore"):
            self._single = self._choose_single(scale * TRIAL_POINT)
            count = next((count for count in TRIAL_COUNTS if count not in self.shape), 1 + max(self.shape, default=0))
            points = scale * TRIAL_POINT * TRIAL_STEP ** (np.arange(count) / count)
            expected = self._one_by_one(points)
            ways = [self._points_first, self._points_last, self._as_column] if self.shape else [self._points_first]
            # One random draw for a whole array would be the same error at all its points, which nothing can measure.
            is_random = not np.array_equal(self._one_by_one(points[:1]), expected[:1], equal_nan=True)
            ways = [] if is_random else ways
            self._many = next((way for way in ways if self._gives(way, points, expected)), self._one_by_one)

    @property
    def batch_length(self) -> int:
        """How many points it may be given between looks at the progress."""
        return SLOW_BATCH if self._many == self._one_by_one else MAX_VALUES

    def __call__(self, points: Complexes) -> Complexes:
        """The values, flat and point by point."""
        # This setting belongs to the thread, and any thread may call.
        with np.errstate(all="ignore"):
            values = self._many(points)
        if values.shape != (points.size, *self.shape):
            raise self._changed_shape()
        return flat(values)

    def _values(self, argument: object) -> Complexes:
        values = self.function(argument)
        if isinstance(values, np.ndarray) and values.dtype == np.complex128 or isinstance(values, complex):
            return np.asarray(values)
        if hasattr(values, "tolist"):  # an mpmath matrix
            values = values.tolist()
        return numbers(f"the value of {self.name}", values, np.complex128)

    def _in_array(self, s: complex) -> Complexes:
        values = self._values(np.array([s]))
        return values[0] if values.shape[:1] == (1,) else values[..., 0]

    def _choose_single(self, s: complex) -> Callable[[complex], Complexes]:
        """Also sets the shape. `math` refuses Python's complex numbers, but would take the real part of NumPy's."""
        try:
            self.shape = self._values(s).shape
        except OverflowError:
            self.shape = ()
        except WRONG_KIND as first:
            try:
                self.shape = self._in_array(s).shape
            except WRONG_KIND:
                if "complex" in str(first) and hasattr(first, "add_note"):
                    first.add_note(f"{self.name} is called at complex s: write it with cmath or NumPy, not math")
                raise first from None
            return self._in_array
        return self._values

    def _one_by_one(self, points: Complexes) -> Complexes:
        values = np.empty((points.size, *self.shape), dtype=np.complex128)
        for row, s in enumerate(points.tolist()):
            try:
                value = self._single(s)
            except (*OUT_OF_RANGE, ValueError) as overflow:
                # `cmath.log(0)` is a ValueError.
                if isinstance(overflow, ValueError) and s != 0:
                    raise
                self.overflow, values[row] = overflow, np.nan
                continue
            if value.shape != self.shape:
                raise self._changed_shape()
            values[row] = value
        return values

    def _points_first(self, points: Complexes) -> Complexes:
        return self._values(points)

    def _points_last(self, points: Complexes) -> Complexes:
        return np.moveaxis(self._values(points), -1, 0)

    def _as_column(self, points: Complexes) -> Complexes:
        return self._values(points.reshape(-1, *(1 for _ in self.shape)))

    def _gives(self, way: Callable[[Complexes], Complexes], points: Complexes, expected: Complexes) -> bool:
        try:
            found = way(points.copy())
        except (*WRONG_KIND, *OUT_OF_RANGE):
            return False
        return found.shape == expected.shape and _agree(found, expected)

    def _changed_shape(self) -> ValueError:
        return ValueError(f"{self.name} must give values of the shape {self.shape} at every point")


def _agree(found: Complexes, expected: Complexes) -> bool:
    return bool(((abs(found - expected) <= AGREEMENT * abs(expected)) | ~np.isfinite(expected)).all())
