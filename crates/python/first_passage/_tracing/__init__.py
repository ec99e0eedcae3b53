"""Turns a user's function into formulas, by calling a copy of it on a stand-in for its variable."""

from __future__ import annotations

import cmath
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arrays import Shape
from .._callbacks import OUT_OF_RANGE, WRONG_KIND, Function
from .copies import Copier
from .libraries import reset_precision
from .tape import Tape, Traced, Untraceable

__all__ = ["TURNED_OFF", "Formulas", "Untraceable", "function_of", "trace_complex", "trace_real"]

TURNED_OFF = "tracing is turned off"
DIFFERS = "its formula does not give its values"
# A function and its formula agree this well even in single precision. A fault of tracing does not.
AGREEMENT = 1e-5
UNDERFLOW = 1e-290
# Trial points have no simple ratio. A function may overflow or underflow on one scale, so there are several.
COMPLEX_POINTS, REAL_POINTS, SCALES = (2.3719 + 0j, 1.1873 + 0.7129j, 5.3177 - 4.1071j), (0.23, 0.51, 0.87), (1e3, 1e-3)


class Formulas(NamedTuple):
    """One for each of a function's values."""

    texts: list[str]
    shape: Shape


def function_of(given: Any, parameters: Mapping[str, complex] | None = None) -> Any:  # noqa: ANN401
    """A SymPy expression as a function of its one symbol that is no parameter. Anything else is returned as it is."""
    sympy = sys.modules.get("sympy")
    if sympy is None or not isinstance(given, sympy.Expr | sympy.MatrixBase):
        if parameters is not None:
            raise TypeError("parameters are for formulas; give a function its own with a lambda or functools.partial")
        return given
    if isinstance(given, sympy.Lambda):
        given = given.expr
    given = given.subs({symbol: (parameters or {}).get(symbol.name, symbol) for symbol in given.free_symbols})
    if len(symbols := sorted(given.free_symbols, key=str)) > 1:
        raise ValueError(f"the expression has the symbols {symbols}; all but the variable need values")
    return sympy.lambdify(symbols or [sympy.Dummy()], given, "mpmath", cse=True)


def trace_complex(function: Function, scale: float = 1.0) -> Formulas:
    """Formulas in s, which have been checked at points of about this size, or else of others."""
    scales = [scale, 1.0, *(scale * factor for factor in SCALES)]
    return _trace(function, "s", ([scale * point for point in COMPLEX_POINTS] for scale in scales))


def trace_real(function: Function, variable: str, low: float, high: float) -> Formulas:
    """Formulas in a real variable, which have been checked between `low` and `high`."""
    widths = [min(high - low, max(low, 1.0) * factor) for factor in (1.0, *SCALES)]
    return _trace(function, variable, ([np.float64(low + width * share) for share in REAL_POINTS] for width in widths))


def _trace(function: Function, variable: str, trials: Iterable[Sequence[complex]]) -> Formulas:
    with np.errstate(all="ignore"):
        try:
            is_in_array = False
            tape, formulas = _record(function, variable, is_in_array)
        except Untraceable as first:
            if not isinstance(first.__cause__, WRONG_KIND) or variable != "s":
                raise
            try:
                is_in_array = True
                tape, formulas = _record(function, variable, is_in_array)
            except Untraceable:
                raise first from None
        verdicts = []
        for points in trials:
            verdicts.append(_agrees(function, is_in_array, tape, formulas, points))
            if verdicts[-1]:
                return formulas
    if False in verdicts:
        raise Untraceable(DIFFERS)
    return formulas


def _values(function: Function, argument: object, is_in_array: bool) -> Any:  # noqa: ANN401
    values = function(np.array([argument]) if is_in_array else argument)
    if not is_in_array and isinstance(values, Traced | complex | float):
        return values
    values = np.array(values.tolist() if hasattr(values, "tolist") else values, object)
    return (values[0, ...] if values.shape[:1] == (1,) else values[..., 0]) if is_in_array else values


def _record(function: Function, variable: str, is_in_array: bool) -> tuple[Tape, Formulas]:
    tape = Tape(variable)
    reset_precision()
    try:
        values = _values(Copier(variable != "s")(function), Traced(tape), is_in_array)
        if isinstance(values, np.ndarray):
            formulas = Formulas([tape.formula(value) for value in values.flat], values.shape)
        else:
            formulas = Formulas([tape.formula(values)], ())
    except Untraceable:
        raise
    except Exception as error:
        if not tape.reason:
            raise Untraceable(f"on a stand-in for {variable} it raises {type(error).__name__}: {error}") from error
    if tape.reason or not formulas.texts:
        raise Untraceable(tape.reason or "it gives no values")
    return tape, formulas


def _agrees(
    function: Function, is_in_array: bool, tape: Tape, formulas: Formulas, points: Sequence[complex]
) -> bool | None:
    """Whether the function has the values of its formulas at these points; None if all of them underflow.

    False leaves it to other points, since the function has left the doubles. A plain difference ends the trace.
    """

    def at(point: complex) -> list[complex]:
        values = _values(function, point, is_in_array)
        return list(map(complex, values.flat)) if isinstance(values, np.ndarray) else [complex(values)]

    try:
        try:
            points = points if tape.is_analytic else [complex(abs(point)) for point in points]
            found = list(map(at, points))
        except TypeError:
            # Many of SciPy's functions take only real numbers, and the formula is their continuation.
            points = list(map(abs, points))
            found = list(map(at, points))
        again = at(points[-1])
    except (*OUT_OF_RANGE, *WRONG_KIND):
        return False
    if not np.array_equal(again, found[-1], equal_nan=True):
        raise Untraceable("it gives another value at each call")
    try:
        expected = [_core.Inverter.values(text, tape.variable, points) for text in formulas.texts]
    except ValueError as mistake:
        raise Untraceable(f"its formula cannot be read: {str(mistake).splitlines()[0]}") from None
    if any(len(values) != len(expected) for values in found):
        return False
    pairs = [(value, expected[j][k]) for k, values in enumerate(found) for j, value in enumerate(values)]
    differing = [pair for pair in pairs if not cmath.isclose(*pair, rel_tol=AGREEMENT, abs_tol=UNDERFLOW)]
    if any(all(cmath.isfinite(value) and value for value in pair) for pair in differing):
        raise Untraceable(DIFFERS)
    if differing:
        return False
    return any(abs(value) > UNDERFLOW for value, _ in pairs) or None
