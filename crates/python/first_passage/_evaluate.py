"""One call of a statistic: its arguments are broadcast, and its result is shaped."""

from typing import Any

from . import _core
from ._arrays import common_shape, numbers, spread
from ._result import Result, reported

# Integers up to this size are doubles.
EXACT_INTEGERS = 2**53


def evaluate(core: _core.Process | _core.Law, statistic: str, names: tuple[str, ...], *given: Any) -> Result:  # noqa: ANN401
    """The library takes many values of the first argument at once, and one of each other."""
    plain, is_complex = [], statistic.startswith("complex")
    for x in given:
        if not (isinstance(x, float) or type(x) is int and abs(x) < EXACT_INTEGERS):
            break
        plain.append(float(x))
    else:
        return reported(core.evaluate(statistic, *plain), (), is_complex)
    arrays = {name: numbers(name, x) for name, x in zip(names, given, strict=True)}
    shape = common_shape(arrays)
    points, *others = arrays.values()
    fixed = (float(x.item()) if x.size == 1 else spread(x, shape) for x in others)
    return reported(core.evaluate(statistic, spread(points, shape), *fixed), shape, is_complex)
