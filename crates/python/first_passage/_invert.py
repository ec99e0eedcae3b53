"""Laplace inversion."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Complexes, Floats, Shape, check_size, flat, number, numbers
from ._callbacks import ComplexFunction, Function, RealFunction, blaming
from ._result import How, Inverse, Result, shaped, warn_of_miss
from ._tracing import TURNED_OFF, Formulas, Untraceable, function_of, trace_complex
from ._warnings import ToleranceWarning, warn

if TYPE_CHECKING:
    from ._core import _Found

Batch: TypeAlias = Callable[[Complexes], Complexes]
# The estimates, whether they are complex, and the shape of the transform's values.
Outcome: TypeAlias = "tuple[_Found, bool, Shape]"
Method: TypeAlias = Literal[
    "auto", "bromwich", "de_hoog", "euler", "gaver_stehfest", "hyperbola", "post_widder", "talbot"
]

UNCHECKED = (
    "The transform takes only real s, so nothing could check Gaver-Stehfest. Its error compares three orders of one "
    "formula: expect five or six digits of a smooth inverse, and distrust the error if the inverse oscillates or jumps"
)


def invert(
    transform: str | Function | Mapping[float, Function] | Any,  # noqa: ANN401
    t: ArrayLike,
    *,
    parameters: Mapping[str, complex] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    method: Method = "auto",
    abscissa: float | None = None,
    sector: float | None = None,
    budget: int | None = None,
    trace: bool = True,
    progress: bool = False,
) -> Inverse:
    """The inverse Laplace transform f(t) of F(s), with its error.

    Parameters
    ----------
    transform : str, callable, SymPy expression or dict
        A formula in s, or a function of complex s. A function may be vectorised or scalar, and its values may be
        arrays. ``{a: G, b: H}`` stands for ``exp(-a*s)*G(s) + exp(-b*s)*H(s)``. A function is traced: a call on a
        stand-in for s turns it into a formula, which is read. Where that fails it is only sampled, so that a delay
        inside it or a very faint pole can hide a part of the inverse. The result says which happened.
    t : array_like
        The times, which are not negative.
    parameters : dict, optional
        The values of the other names in a formula or a SymPy expression.
    rtol, atol : float, optional
        The error must be at most ``max(atol, rtol * abs(value))``. Both are 1e-10 by default, so an inverse far
        below 1, as in SI units, needs a smaller `atol`.
    method : str, optional
        A named method gives its own values, with errors widened to reach the automatic result. Only
        ``"gaver_stehfest"`` takes a function of real s alone. Nothing can check it then, so it warns.
    abscissa : float, optional
        A hint that no singularity has a greater real part. Hints save evaluations of a sampled function, and are
        trusted there. If a formula disproves them, they are dropped with a ``RuntimeWarning``.
    sector : float, optional
        A hint that all singularities lie within this angle, at most 1.5, of the real axis left of the abscissa.
    budget : int, optional
        The most points at which to sample a function, apart from a few trial calls and a named method's own.
    trace : bool, optional
        Whether to try tracing. Without it a function is only sampled.
    progress : bool, optional
        Whether to show a bar.

    Returns
    -------
    Inverse
        Its shape is that of `t`, followed by that of the function's values. It is complex if f is, and infinite, as a
        miss, where f overflows.

    Examples
    --------
    >>> f = fp.invert("w/(s^2 + w^2)", [1, 100], parameters={"w": 3})
    >>> bool(np.all(abs(f - np.sin([3, 300])) <= f.error))
    True
    >>> print(f"{fp.invert(lambda s: 1 / np.sqrt(s * s + 1), 10):.9f}")  # the Bessel function J0
    -0.245935764
    >>> fp.invert(lambda s: 1 / (s + np.array([1, 2, 3])), [0.5, 1]).shape
    (2, 3)
    """
    times = numbers("t", t)
    if budget is not None and not 0 <= operator.index(budget) < 2**63:
        raise ValueError(f"budget = {budget} is out of range: it must be a count of evaluations")
    inverter = _core.Inverter(rtol, atol, abscissa, sector, budget, method, bool(progress))
    outcome, why_sampled = None, None
    how: How = "read"
    if isinstance(transform, str):
        if budget is not None:
            raise TypeError("a budget is for functions, not for formulas")
        values = [(name, _parameter(name, value)) for name, value in dict(parameters or {}).items()]
        try:
            outcome = _of_formulas(inverter, Formulas([transform], ()), times, values)
        except ValueError as mistake:
            raise ValueError(re.sub(r"--let (\w+)=1", r'parameters={"\1": 1}', str(mistake))) from None
    else:
        given = transform if isinstance(transform, Mapping) else {0.0: transform}
        terms = {number("a delay", delay): function_of(term, parameters) for delay, term in given.items()}
        scale = _trial_scale(times, abscissa)
        try:
            if not trace:
                raise Untraceable(TURNED_OFF)
            outcome, how = _traced(inverter, terms, times, scale), "traced"
        except Untraceable as reason:
            how, why_sampled = "sampled", str(reason)
        if outcome is None:
            is_single = not isinstance(transform, Mapping)
            if method == "gaver_stehfest" and is_single and _takes_only_reals(terms[0], scale):
                if abscissa is not None or sector is not None:
                    raise TypeError("hints need a transform that takes complex s")
                result = _on_real_axis(inverter, terms[0], times)
                return Inverse(result.value, result.error, result.success, how, why_sampled)
            outcome = _sampled(inverter, method, terms, times, scale)
    found, is_complex, shape = outcome
    result = shaped(found, times.shape + shape, is_complex)
    if found[1] is not None:
        warn_of_miss(result, found, _advice(result, method, budget if how == "sampled" else None))
    return Inverse(result.value, result.error, result.success, how, why_sampled)


def _advice(result: Result, method: Method, budget: int | None) -> str:
    if np.isinf(result.value[~result.success]).all():
        return "The inverse overflows there"
    if method != "auto":
        return 'Try method="auto"'
    return (
        "At a jump or kink of the inverse, try a time a little to one side"
        if budget is None
        else "Try a greater budget"
    )


def _of_formulas(
    inverter: _core.Inverter, formulas: Formulas, times: Floats, parameters: Sequence[tuple[str, complex]] = ()
) -> Outcome:
    found, is_complex, singularity = inverter.formulas(formulas.texts, parameters, flat(times))
    if singularity is not None:
        place = singularity if singularity.imag else singularity.real
        warn(f"the hints are false, and were not used: the transform is singular at s = {place:.6g}", RuntimeWarning)
    return found, is_complex, formulas.shape


def _traced(inverter: _core.Inverter, terms: dict[float, Function], times: Floats, scale: float) -> Outcome:
    if not terms or not all(0 <= delay < math.inf and callable(term) for delay, term in terms.items()):
        raise Untraceable("it is no sum of delayed functions")
    first, *others = traced = [trace_complex(term, scale) for term in terms.values()]
    if any(other.shape != first.shape for other in others):
        raise Untraceable("its terms differ in shape")
    check_size(times.size * len(first.texts))
    is_delayed = list(terms) != [0]
    if is_delayed:
        texts = zip(*(term.texts for term in traced), strict=True)
        first = Formulas([_delayed_sum(zip(terms, own, strict=True)) for own in texts], first.shape)
    try:
        outcome = _of_formulas(inverter, first, times)
    except ValueError as refusal:
        if "no Laplace transform" in str(refusal):
            raise
        raise Untraceable(f"its formula was refused: {refusal}") from None
    # A formula gives the midpoint of a jump, and a dictionary the value just after it.
    if is_delayed and outcome[0][1] is not None and np.isin(times, list(terms)).any():
        raise Untraceable("a time lies at one of its delays")
    return outcome


def _delayed_sum(terms: Iterable[tuple[float, str]]) -> str:
    steps = ["total = 0"]
    for delay, text in terms:
        *own, last = text.split(";")
        steps += [*own, f"total = total + exp(-{delay!r}*s)*{last}"]
    return ";".join(steps)


def _sampled(
    inverter: _core.Inverter, method: Method, terms: dict[float, Function], times: Floats, scale: float
) -> Outcome:
    functions = [ComplexFunction("the transform", term, scale) for term in terms.values()]
    if len({function.shape for function in functions}) != 1:
        raise ValueError("there must be at least one term, and all must give values of one shape")
    check_size(times.size * math.prod(functions[0].shape))
    with blaming(*functions):
        return *_of_functions(inverter, method, functions, list(terms), flat(times)), functions[0].shape


def _parameter(name: str, value: complex) -> complex:
    array = numbers(f"the parameter {name}", value, np.complex128)
    if array.ndim:
        raise TypeError(f"the parameter {name} must be one number")
    return complex(array)


def _trial_scale(times: Floats, abscissa: float | None) -> float:
    """A size of s at which the inversion itself will sample."""
    last = float(times.max(initial=0))
    shift = abscissa if abscissa is not None and 0 < abscissa < math.inf else 0
    return shift + (1 / last if 1e-300 < last < math.inf else 1)


def _of_functions(
    inverter: _core.Inverter, method: Method, functions: Sequence[ComplexFunction], delays: list[float], times: Floats
) -> tuple[_Found, bool]:
    """The inverse, and whether it is complex, which the library finds out by itself."""
    if method != "auto" and len(functions) > 1:
        raise TypeError("a named method takes one term, not a sum of delayed ones")

    def run(terms: Sequence[Batch], components: int) -> _Found | None:
        if method == "auto":
            return inverter.batches(
                terms, delays, components, min(function.batch_length for function in functions), times
            )
        return _by_method(inverter, terms[0], delays[0], components, times)

    components = math.prod(functions[0].shape)
    if (found := run(functions, components)) is not None:
        return found, False
    if (found := run([_parts(function) for function in functions], 2 * components)) is not None:
        return found, True
    raise ValueError("the transform gives different values at the same point")


def _parts(function: ComplexFunction) -> Batch:
    """The transforms of the real and the imaginary part of each component of f."""

    def parts(points: Complexes) -> Complexes:
        direct, mirrored = function(np.concatenate([points, points.conj()])).reshape(2, -1)
        return np.stack([0.5 * (direct + mirrored.conj()), -0.5j * (direct - mirrored.conj())], axis=1).ravel()

    return parts


def _by_method(inverter: _core.Inverter, term: Batch, delay: float, components: int, times: Floats) -> _Found | None:
    """Named methods take one component, and one point at a time."""

    def component(k: int) -> Callable[[complex], complex]:
        return lambda s: complex(term(np.array([s]))[k])

    columns = []
    for k in range(components):
        if (found := inverter.by_method(component(k), delay, times)) is None:
            return None
        columns.append(found)
    pairs = np.stack([pairs.reshape(-1, 2) for pairs, _ in columns], axis=1).ravel()
    misses = [(miss[0] * components + k, miss[1], miss[2]) for k, (_, miss) in enumerate(columns) if miss]
    return pairs, (np.concatenate([miss[0] for miss in misses]), *misses[0][1:]) if misses else None


def _takes_only_reals(transform: Function, scale: float) -> bool:
    """Whether the function refuses complex s, or drops its imaginary part."""
    try:
        function = ComplexFunction("the transform", transform, scale)
    except (TypeError, ValueError):
        return True
    return not _core.Inverter.is_analytic(function, math.prod(function.shape), scale)


def _on_real_axis(inverter: _core.Inverter, transform: Function, times: Floats) -> Result:
    function = RealFunction("the transform", transform)
    with blaming(function):
        found = inverter.on_real_axis(function, flat(times))
    result = shaped(found, times.shape)
    if found[1] is None:
        warn(UNCHECKED, ToleranceWarning)
    warn_of_miss(result, found, UNCHECKED)
    return result
