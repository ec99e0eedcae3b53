"""Stand-ins for the functions of NumPy, SciPy, `cmath`, `math`, mpmath and SymPy, which take traced values too."""

from __future__ import annotations

import functools
import math
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from . import matrices
from .matrices import Matrix
from .tape import Traced, Untraceable, call, call_ufunc, elementwise, may_hold_traced

# mpmath's constants are worked out to at least so many bits, twice those of a double.
PRECISION = 106

_own = threading.local()


def context() -> Any:  # noqa: ANN401
    """This thread's own context of mpmath, whose precision is nobody else's."""
    if not hasattr(_own, "context"):
        _own.context = sys.modules["mpmath"].MPContext()
        reset_precision()
    return _own.context


def reset_precision() -> None:
    if hasattr(_own, "context"):
        _own.context.prec = max(PRECISION, sys.modules["mpmath"].mp.prec)


def conversion(kind: type, convert: Callable[..., Any]) -> type:
    """Stands in for a type of numbers. It lets a traced value pass, and as a dtype it gives an array of objects."""

    class Conversion(type):
        def __instancecheck__(cls, value: object) -> bool:
            return isinstance(value, kind | Traced)

        def __call__(cls, *parts: Any) -> Any:  # noqa: ANN401
            if not any(map(may_hold_traced, parts)):
                return convert(*parts)
            return parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]

    return Conversion(kind.__name__, (), {})


COMPLEX, FLOAT = conversion(complex, complex), conversion(float, float)


class Ufunc:
    """Also takes arrays of objects, for which most ufuncs have no loop."""

    def __init__(self, ufunc: np.ufunc) -> None:
        self._ufunc = ufunc

    def __call__(self, *inputs: object, **options: Any) -> Any:  # noqa: ANN401
        return call_ufunc(self._ufunc, *inputs, **options)

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        return getattr(self._ufunc, name)


def _either(real: Callable[..., Any], traced: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: object, **options: object) -> Any:  # noqa: ANN401
        is_traced = any(map(may_hold_traced, arguments)) or options and any(map(may_hold_traced, options.values()))
        return (traced if is_traced else real)(*arguments, **options)

    return stand_in


def _recorded(name: str, real: Callable[..., Any]) -> Callable[..., Any]:
    def traced(*arguments: object, **options: object) -> Any:  # noqa: ANN401
        if options:
            raise Untraceable(f"it calls {name} with the option {', '.join(options)}")
        if name.endswith(".log") and len(arguments) == 2:
            return traced(arguments[0]) / traced(arguments[1])
        if name.endswith(".lambertw") and arguments[1:] == (0,):
            return traced(arguments[0])
        return elementwise(lambda *numbers: call(name, real, *numbers), *arguments)

    return _either(real, traced)


def _incomplete_gamma(z: object, a: Any = 0, b: Any = math.inf, regularized: bool = False) -> Any:  # noqa: ANN401
    """mpmath's integral from a to b."""
    upper = functools.partial(call, "uppergamma", context().gammainc, z)
    if a == 0:
        whole = b == math.inf
        found = of_mpmath("gamma")(z) if whole else call("lowergamma", context().gammainc, z, b)
    else:
        found = upper(a) if b == math.inf else upper(a) - upper(b)
    return found / of_mpmath("gamma")(z) if regularized else found


def _polynomial(coefficients: list[Any], x: object, asc: bool | None = None) -> Any:  # noqa: ANN401
    return functools.reduce(lambda total, term: total * x + term, coefficients[:: -1 if asc else 1])


MPMATH_FORMS: dict[str, Callable[..., Any]] = {
    "convert": lambda x: x,
    "mpmathify": lambda x: x,
    "fdiv": lambda a, b: a / b,
    "fmul": lambda a, b: a * b,
    "fadd": lambda a, b: a + b,
    "fsub": lambda a, b: a - b,
    "root": lambda x, n: x ** (1 / n),
    "polyval": _polynomial,
    "gammainc": _incomplete_gamma,
}
# These are used on constants too, since traced values may come later, or from an iterator.
MPMATH_OWN: dict[str, Callable[..., Any]] = {
    "fsum": lambda terms: sum(terms),
    "fprod": lambda factors: math.prod(factors),
    "matrix": Matrix,
    "zeros": Matrix,
    "eye": lambda order: Matrix(np.eye(order)),
    "det": lambda matrix: matrices.det(matrix.entries),
    "inverse": lambda matrix: matrix**-1,
    "lu_solve": lambda matrix, right: Matrix(matrices.solve(matrix.entries, Matrix(right).entries)),
    "workprec": lambda bits: context().workprec(max(bits, PRECISION)),
    "workdps": lambda digits: context().workprec(max(4 * digits, PRECISION)),
}


@functools.cache
def _mpmath_function(name: str) -> Callable[..., Any]:
    def real(*arguments: object, **options: object) -> Any:  # noqa: ANN401
        return getattr(context(), name)(*arguments, **options)

    if name in ("mpf", "mpc"):
        return conversion(getattr(sys.modules["mpmath"], name), real)
    return _either(real, MPMATH_FORMS[name]) if name in MPMATH_FORMS else _recorded(f"mpmath.{name}", real)


def of_mpmath(name: str) -> Any:  # noqa: ANN401
    mpmath = sys.modules["mpmath"]
    if name in ("mp", "fp"):
        return Mpmath()
    if not hasattr(mpmath.mp, name):
        return getattr(mpmath, name)
    value = getattr(mpmath.mp, name)
    if callable(value) and not isinstance(value, mpmath.mp.constant):
        return MPMATH_OWN.get(name) or _mpmath_function(name)
    return getattr(context(), name)


class Mpmath:
    """The module, or one of its contexts. A function that sets the precision can only raise that of our own."""

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        return of_mpmath(name)

    def __setattr__(self, name: str, value: Any) -> None:  # noqa: ANN401
        if name in ("dps", "prec") and value > getattr(context(), name):
            setattr(context(), name, value)


@functools.cache
def mpmath_names() -> dict[int, str]:
    """By the identity of each function and constant, since many do not know their own names."""
    mpmath = sys.modules["mpmath"]
    known = {name: value for name, value in vars(mpmath).items() if callable(value) and hasattr(mpmath.mp, name)}
    return {id(value): name for name, value in reversed(known.items())} | {id(mpmath.mp): "mp", id(mpmath.fp): "fp"}


LINEAR_ALGEBRA: dict[str, Callable[..., Any]] = {"det": matrices.det, "inv": matrices.inv, "solve": matrices.solve}
# These would take a traced value for an object, and send the function down another branch.
KINDS_OF_NUMBER = {"iscomplex", "iscomplexobj", "isreal", "isrealobj", "isscalar"}


def type_of(*arguments: Any) -> type:  # noqa: ANN401
    """Stands in for `type`."""
    if isinstance(arguments[0], Traced):
        arguments[0].tape.stop(f"it asks for the type of a value that depends on {arguments[0].tape.variable}")
    return type(*arguments)


def of_library(value: Any, module: str, is_real: bool) -> Any:  # noqa: ANN401
    """The stand-in for a callable from this `module`. `math` takes traced values only if the variable `is_real`."""
    name, package = getattr(value, "__name__", ""), module.partition(".")[0]
    if value is complex or value is np.complex128:
        return COMPLEX
    if is_real and (value is float or value is np.float64):
        return FLOAT
    if package in ("numpy", "scipy") and "linalg" in module and name in LINEAR_ALGEBRA:
        return _either(value, LINEAR_ALGEBRA[name])
    if package == "numpy" and name in KINDS_OF_NUMBER:
        example = 1.0 if is_real else 1j
        return _either(value, lambda numbers: value(example if isinstance(numbers, Traced) else [example]))
    if module.startswith("scipy.special"):
        return _recorded(f"special.{name}", value)
    if module == "cmath" or module == "math" and is_real or module.startswith("sympy.functions"):
        return _recorded(f"{package}.{name}", value)
    return value
