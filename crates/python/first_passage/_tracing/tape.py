"""A stand-in for the variable, which records what is done to it as the steps of a formula."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

# Beyond so many operations, reading a formula takes longer than sampling most functions.
MAX_STEPS = 5000


class Untraceable(Exception):
    """Why a function cannot be had as a formula."""


class Tape:
    """The operations of one call. One that is repeated is there once."""

    def __init__(self, variable: str) -> None:
        self.variable = variable
        self.steps: list[tuple[str, list[int]]] = [(variable, [])]
        self._places: dict[str, int] = {}
        self._operations = 0
        # It is kept, since the function may catch the exception and go on another way.
        self.reason: str | None = None
        # SciPy's scaled Bessel functions are not analytic, so the formula agrees with them only at real points.
        self.is_analytic = True

    def stop(self, reason: str) -> NoReturn:
        self.reason = self.reason or reason
        raise Untraceable(self.reason)

    def record(self, form: str, *operands: object) -> Traced:
        self._operations += 1
        if self._operations > MAX_STEPS:
            self.stop(f"it takes more than {MAX_STEPS:,} operations")
        text = form.format(*map(self._text, operands))
        place = self._places.setdefault(text, len(self.steps))
        if place == len(self.steps):
            self.steps.append((text, [operand.place for operand in operands if isinstance(operand, Traced)]))
        return Traced(self, place)

    def formula(self, result: object) -> str:
        """The steps that `result` needs, and then itself."""
        last, needed = self._text(result), set()
        waiting = [result.place] if isinstance(result, Traced) else []
        while waiting:
            if (place := waiting.pop()) and place not in needed:
                needed.add(place)
                waiting += self.steps[place][1]
        return "".join([f"v{place} = {self.steps[place][0]}; " for place in sorted(needed)]) + last

    def _text(self, operand: Any) -> str:  # noqa: ANN401
        if isinstance(operand, Traced):
            if operand.tape is not self:
                self.stop("it uses a value from an earlier call")
            return f"v{operand.place}" if operand.place else self.variable
        if not is_number(operand):
            self.stop(f"it has a {type(operand).__name__} in the place of a number")
        value = complex(operand)
        if not cmath.isfinite(value) or value == 0 and operand != 0:
            self.stop(f"it holds the constant {operand}, which is no finite double")
        return f"({value.real!r} + {value.imag!r}j)" if value.imag else f"({value.real!r})"


def is_number(value: object) -> bool:
    return not isinstance(value, str | np.ndarray) and (hasattr(value, "__float__") or hasattr(value, "__complex__"))


def _operator(sign: str, is_reflected: bool = False) -> Callable[[Traced, Any], Any]:
    form = f"{{}} {sign} {{}}"
    neutral = {"+": 0, "*": 1}.get(sign) if is_reflected else int(sign not in "+-")

    def operate(self: Traced, other: Any) -> Any:  # noqa: ANN401
        if not isinstance(other, Traced):
            if not is_number(other):
                return NotImplemented
            # Matrices are full of these.
            if other == neutral:
                return self
            if sign == "*" and other == 0:
                return 0.0
        return self.tape.record(form, other, self) if is_reflected else self.tape.record(form, self, other)

    return operate


def _stopping(deed: str) -> Callable[..., NoReturn]:
    def stop(self: Traced, *_: object) -> NoReturn:
        self.tape.stop(f"it {deed} that depends on {self.tape.variable}")

    return stop


class Traced:
    """A number that depends on the variable."""

    __slots__ = ("place", "tape")
    shape, ndim, size = (), 0, 1

    def __init__(self, tape: Tape, place: int = 0) -> None:
        self.tape, self.place = tape, place

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __pow__, __rpow__ = _operator("^"), _operator("^", True)

    __lt__ = __le__ = __gt__ = __ge__ = __bool__ = _stopping("branches on a value")
    __float__ = __complex__ = __int__ = __round__ = _stopping("needs a plain number for a value")
    __hash__ = _stopping("looks up a value")
    conjugate = _stopping("takes the conjugate of a value")
    real, imag = property(_stopping("takes the real part of a value")), property(_stopping("takes a part of a value"))

    def __eq__(self, other: object) -> bool:
        """A guard such as `if s == 0` concerns single points, which no inverse feels."""
        return bool(self) if isinstance(other, Traced) else False

    def __neg__(self) -> Traced:
        return self.tape.record("-{}", self)

    def __pos__(self) -> Traced:
        return self

    def __abs__(self) -> Traced:
        if self.tape.variable == "s":
            self.tape.stop("it takes the modulus of a value that depends on s")
        return self.tape.record("abs({})", self)

    def astype(self, *_: object) -> Traced:
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any) -> Any:  # noqa: ANN401
        if method != "__call__":
            return getattr(ufunc, method)(*map(boxed, inputs), **options)
        return call_ufunc(ufunc, *inputs, **options)


def boxed(value: object) -> Any:  # noqa: ANN401
    """An array, on which NumPy works by itself."""
    if not isinstance(value, Traced):
        return np.asanyarray(value)
    box = np.empty((), object)
    box[()] = value
    return box


def may_hold_traced(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(map(may_hold_traced, value))
    return isinstance(value, Traced) or isinstance(value, np.ndarray) and value.dtype == object


def elementwise(function: Callable[..., Any], *arguments: object) -> Any:  # noqa: ANN401
    for argument in arguments:
        if isinstance(argument, np.ndarray | list | tuple):
            return np.frompyfunc(function, len(arguments), 1)(*map(boxed, arguments))
    return function(*arguments)


def call(name: str, real: Callable[..., Any], *arguments: object) -> Any:  # noqa: ANN401
    """Records a call by the `name` of its module and function, whose meaning the formula language knows."""
    for argument in arguments:
        if isinstance(argument, Traced):
            if name.endswith(".cbrt") and not name.startswith("mpmath"):
                argument.tape.stop(f"it calls {name}, whose root of a negative number is real")
            argument.tape.is_analytic &= not name.endswith((".ive", ".jve", ".yve"))
            return argument.tape.record(f"{name}({', '.join(['{}'] * len(arguments))})", *arguments)
    return real(*arguments)


# NumPy has loops for arrays of objects that do these by Python's operators.
BY_OPERATORS = {
    *("add", "subtract", "multiply", "divide", "power", "negative", "positive", "square", "matmul"),
    *("absolute", "conjugate", "equal", "not_equal", "less", "less_equal", "greater", "greater_equal"),
}


def call_ufunc(ufunc: np.ufunc, *inputs: object, **options: Any) -> Any:  # noqa: ANN401
    if not any(map(may_hold_traced, inputs)):
        return ufunc(*inputs, **options)
    options.pop("dtype", None)
    if ufunc.__name__ in BY_OPERATORS:
        return ufunc(*map(boxed, inputs), **options)
    if options:
        raise Untraceable(f"it calls {ufunc.__name__} with the option {', '.join(options)}")
    name = f"{'np' if getattr(np, ufunc.__name__, None) is ufunc else 'special'}.{ufunc.__name__}"
    return elementwise(lambda *arguments: call(name, ufunc, *arguments), *inputs)
