"""Pickles and reprs. Both record the public call that makes an object again, and nothing of its insides."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

# Raise it when a pickle would mean something else to an earlier release, and keep `restore` reading the older ones.
VERSION = 2
# The key of the arguments that have no names, and the one key of what stands for an array since version 2.
POSITIONAL, ARRAY = "*", "first_passage.array"

Call: TypeAlias = tuple[str, Mapping[str, Any]]


def restore(version: int, name: str, arguments: dict[str, Any]) -> object:
    """Every pickle names this function, so neither its name nor its module may change."""
    if version > VERSION:
        raise ValueError(f"this pickle has format {version}, and needs a later release of first_passage")
    maker: Any = importlib.import_module("first_passage")
    for part in name.split("."):
        maker = getattr(maker, part)
    arguments = _converted(arguments, _array)
    return maker(*arguments.pop(POSITIONAL, ()), **arguments)


def _converted(value: Any, convert: Callable[[Any], Any]) -> Any:  # noqa: ANN401
    """Applies `convert` to the value, and to all that its plain containers hold."""
    value = convert(value)
    if type(value) is dict:
        return {key: _converted(item, convert) for key, item in value.items()}
    return type(value)(_converted(item, convert) for item in value) if type(value) in (list, tuple) else value


def _plain(value: Any) -> Any:  # noqa: ANN401
    """NumPy's own pickles name its private modules, which differ between its releases."""
    if not isinstance(value, np.ndarray | np.generic):
        return value
    array = np.asarray(value)
    has_bytes = array.dtype.kind in "biufcmMSU" and array.dtype.itemsize > 0
    content = array.tobytes() if has_bytes else array.ravel().tolist()
    shape = array.shape if isinstance(value, np.ndarray) else None
    return {ARRAY: (array.dtype.str if has_bytes else "O", shape, content)}


def _array(value: Any) -> Any:  # noqa: ANN401
    if type(value) is not dict or ARRAY not in value:
        return value
    dtype, shape, content = value[ARRAY]
    if dtype == "O":
        array = np.fromiter(_converted(content, _array), object, len(content))
    else:
        array = np.frombuffer(content, dtype).copy()
    return array[0] if shape is None else array.reshape(shape)


def literal(value: object) -> str:
    """Python source for the value. Like NumPy, it shortens an array beyond the print option `threshold`."""
    if isinstance(value, np.ndarray):
        if value.size > np.get_printoptions()["threshold"]:
            return (
                f"[{literal(value.flat[0].item())}, ... {value.size - 2:,} more ..., {literal(value.flat[-1].item())}]"
            )
        return literal(value.tolist())
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    return repr(value)


class Stored:
    """An object that one call of the package makes again."""

    __slots__ = ()

    def _call(self) -> Call:
        """The public name to call, and the arguments."""
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        name, arguments = self._call()
        return restore, (VERSION, name, _converted(dict(arguments), _plain))

    def __repr__(self) -> str:
        name, arguments = self._call()
        given = (f"{key}={literal(value)}" for key, value in arguments.items() if value is not None)
        return f"{name}({', '.join(given)})"
