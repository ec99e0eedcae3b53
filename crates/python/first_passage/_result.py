"""Computed numbers, with their errors."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arrays import Shape
from ._stored import Call, Stored
from ._warnings import ToleranceWarning, warn

if TYPE_CHECKING:
    from ._core import _Found

How: TypeAlias = Literal["read", "traced", "sampled"]


class Result(Stored, NDArrayOperatorsMixin):
    """Values with their errors. In arithmetic, in NumPy's functions and in plots it acts as its values.

    Arithmetic gives plain arrays, with no errors. Indexing gives a ``Result``.

    Attributes
    ----------
    value : ndarray or NumPy scalar
        The values, in the shape to which the arguments broadcast.
    error : ndarray or NumPy scalar
        The absolute numerical error of each.
    success : ndarray or NumPy scalar
        Whether each met the tolerance.

    Examples
    --------
    >>> u = fp.InverseSubordinator(fp.FixedJumps(1)).mean([0.5, 2.5])
    >>> print(u)
    [1.000000... ± ..., 3.000000... ± ...]
    >>> 2 * u
    array([2., 6.])
    >>> float(u[1]), bool(u.success.all())
    (3.0, True)
    """

    __slots__ = ("value", "error", "success")
    _FIELDS: tuple[str, ...] = __slots__

    def __init__(self, value: ArrayLike, error: ArrayLike, success: ArrayLike) -> None:
        self.value: Any = value
        self.error: Any = error
        self.success: Any = success

    @property
    def shape(self) -> Shape:
        """The shape of the values."""
        return tuple(np.shape(self.value))

    @property
    def ndim(self) -> int:
        """Their number of dimensions."""
        return np.ndim(self.value)

    @property
    def size(self) -> int:
        """Their number."""
        return np.size(self.value)

    def to_pandas(self) -> Any:  # noqa: ANN401
        """A ``pandas.DataFrame`` with a row for each value, and its attributes as the columns."""
        return importlib.import_module("pandas").DataFrame(
            {name: np.ravel(getattr(self, name)) for name in self._FIELDS}
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.value, dtype) if copy else np.asarray(self.value, dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any) -> Any:  # noqa: ANN401
        # `u += 1` gives a new array: changing the values in place would leave the errors of the old ones.
        if any(isinstance(target, Result) for target in options.get("out", ())):
            del options["out"]
        return getattr(ufunc, method)(*(x.value if isinstance(x, Result) else x for x in inputs), **options)

    def __float__(self) -> float:
        return float(self.value.item())

    def __int__(self) -> int:
        return int(float(self))

    def __complex__(self) -> complex:
        return complex(self.value.item())

    def __bool__(self) -> bool:
        return bool(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> Any:  # noqa: ANN401
        return type(self)(*(getattr(self, field)[index] for field in self._FIELDS))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __str__(self) -> str:
        if not self.shape:
            return self._text()
        # NumPy lays out the positions, and asks for the text of those that it shows.
        positions = np.arange(self.size).reshape(self.shape)
        return np.array2string(
            positions, separator=", ", formatter={"int": lambda k: self[np.unravel_index(k, self.shape)]._text()}
        )

    __repr__ = __str__

    def _text(self) -> str:
        text = _core.format_estimate(self.value.real, self.error)
        if np.iscomplexobj(self.value):
            (real, _, error), size = text.split(), _core.format_estimate(abs(self.value.imag), self.error).split()[0]
            text = f"({real}{'-' if self.value.imag < 0 else '+'}{size}j) ± {error}"
        return text if self.success else f"{text} (missed)"

    def _call(self) -> Call:
        name = "Prediction" if isinstance(self, Prediction) else "Result"
        return name, {field: getattr(self, field) for field in self._FIELDS}


class Prediction(Result):
    """A `Result` at the fitted parameters, with confidence bounds. Its ``error`` stays the numerical error.

    Attributes
    ----------
    lower, upper : ndarray or NumPy scalar
        The statistical bounds, or NaN where there are none.
    """

    __slots__ = ("lower", "upper")
    _FIELDS = Result._FIELDS + __slots__

    def __init__(
        self, value: ArrayLike, error: ArrayLike, success: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> None:
        super().__init__(value, error, success)
        self.lower: Any = lower
        self.upper: Any = upper

    def _text(self) -> str:
        bounds = "no bounds" if np.isnan(self.lower) else f"{self.lower:.4g} to {self.upper:.4g}"
        return f"{super()._text()} ({bounds})"


class Inverse(Result):
    """The `Result` of `invert`, which says how the transform was had.

    Attributes
    ----------
    how : str
        ``"read"`` for a formula, ``"traced"`` for a function that became one, or ``"sampled"``.
    why_sampled : str or None
        What stopped the tracing.

    Examples
    --------
    >>> f = fp.invert(lambda s: 1 / (s + 1) if abs(s) > 0 else 1, 2)
    >>> f.how, f.why_sampled
    ('sampled', 'it takes the modulus of a value that depends on s')
    """

    __slots__ = ("how", "why_sampled")

    def __init__(
        self, value: ArrayLike, error: ArrayLike, success: ArrayLike, how: How, why_sampled: str | None = None
    ) -> None:
        super().__init__(value, error, success)
        self.how, self.why_sampled = how, why_sampled

    def __getitem__(self, index: Any) -> Any:  # noqa: ANN401
        return Inverse(self.value[index], self.error[index], self.success[index], self.how, self.why_sampled)

    def _call(self) -> Call:
        return "Inverse", {field: getattr(self, field) for field in self._FIELDS + Inverse.__slots__}


def shaped(found: _Found, shape: Shape, is_complex: bool = False) -> Result:
    """The result, with no warning. Each complex value comes as two estimates."""
    pairs, miss = found
    if miss is None and not shape and not is_complex:
        return Result(pairs[0], pairs[1], np.True_)
    value, error, success = pairs[0::2], pairs[1::2], np.ones(pairs.size // 2, dtype=bool)
    if miss is not None:
        success[miss[0]] = False
    if is_complex:
        value, error = np.ascontiguousarray(value).view(np.complex128), np.hypot(error[0::2], error[1::2])
        success = success[0::2] & success[1::2]
    return Result(value.reshape(shape)[()], error.reshape(shape)[()], success.reshape(shape)[()])


def warn_of_miss(result: Result, found: _Found, advice: str = "") -> None:
    if found[1] is None:
        return
    _, rtol, atol = found[1]
    missed = np.flatnonzero(~result.success)
    index = tuple(map(int, np.unravel_index(missed[0], result.shape)))
    first = Result(result.value[index], result.error[index], True)
    tolerance = f"missed the tolerance (rtol={rtol:g}, atol={atol:g})"
    if index:
        place = index[0] if len(index) == 1 else index
        message = f"{missed.size} of {result.size} values {tolerance}; the first is {first}, at index {place}"
    else:
        message = f"{first} {tolerance}"
    warn(f"{message}. {advice}" if advice else message, ToleranceWarning)


def reported(found: _Found, shape: Shape, is_complex: bool = False) -> Result:
    """The result, with a warning if it missed."""
    result = shaped(found, shape, is_complex)
    if found[1] is not None:
        warn_of_miss(result, found)
    return result
