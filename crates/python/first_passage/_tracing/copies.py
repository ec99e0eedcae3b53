"""Copies of a user's functions that see stand-ins for the libraries. The originals, and all globals, stay as they are.

`cmath` and mpmath convert their arguments, so a traced value cannot pass through them. Each function is therefore made
again from its own code, with copies of its globals and its closure, and so in turn is each function that it calls.
"""

from __future__ import annotations

import builtins
import functools
import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from . import libraries
from .matrices import Matrix
from .tape import elementwise

# Their code runs as it is.
LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "mpmath", "sympy", "pandas", "first_passage"}
# A longer list or dictionary is data, and is not searched for functions.
MAX_ITEMS = 256
PLAIN = {float, int, complex, str, bool, type(None), np.float64, np.ndarray}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


class Copier:
    """Makes the copies for one call."""

    def __init__(self, is_real: bool) -> None:
        self._is_real = is_real
        # By identity, with the original, so that the identity stays its own.
        self._copies: dict[int, tuple[object, Any]] = {}
        self._functions: dict[FunctionType, FunctionType] = {}
        self._globals: dict[int, tuple[dict[str, Any], set[str]]] = {}

    def __call__(self, value: Any) -> Any:  # noqa: ANN401
        if type(value) in PLAIN:
            return value
        if id(value) not in self._copies:
            # A container may hold itself.
            self._copies[id(value)] = value, value
            self._copies[id(value)] = value, self._copy(value)
        return self._copies[id(value)][1]

    def _copy(self, value: Any) -> Any:  # noqa: ANN401
        kind = type(value)
        if kind is np.ufunc:
            return libraries.Ufunc(value)
        if isinstance(value, ModuleType):
            return libraries.Mpmath() if value.__name__ == "mpmath" else View(value, self)
        if mpmath := sys.modules.get("mpmath"):
            if name := libraries.mpmath_names().get(id(value)):
                return libraries.of_mpmath(name)
            if kind in (mpmath.mpf, mpmath.mpc):
                return libraries.context().convert(value)
            if kind is mpmath.matrix:
                return Matrix(self(value.tolist()))
        if kind in (list, tuple, dict):
            if len(value) > MAX_ITEMS:
                return value
            return {key: self(item) for key, item in value.items()} if kind is dict else kind(map(self, value))
        if kind is functools.partial:
            return functools.partial(self(value.func), *self(value.args), **self(value.keywords))
        if kind is MethodType:
            return MethodType(self(value.__func__), self(value.__self__))
        if kind is np.vectorize:
            return functools.partial(elementwise, self(value.pyfunc))
        if hasattr(kind, "cache_info"):
            return self(value.__wrapped__)
        module = getattr(value, "__module__", kind.__module__) or ""
        if module.partition(".")[0] in LIBRARIES:
            return libraries.of_library(value, module, self._is_real) if callable(value) else value
        if kind is FunctionType:
            return self._when_called(value)
        # An object that acts as a number or a sequence must stay one.
        is_plain = not any(hasattr(kind, name) for name in ("__mul__", "__add__", "__float__", "__len__", "__iter__"))
        return View(value, self) if is_plain and not isinstance(value, type) else value

    def _when_called(self, function: FunctionType) -> Callable[..., Any]:
        def copy(*arguments: object, **options: object) -> Any:  # noqa: ANN401
            if function not in self._functions:
                self._functions[function] = self._function(function)
            return self._functions[function](*arguments, **options)

        copy.__dict__.update(function.__dict__)
        return copy

    def _function(self, function: FunctionType) -> FunctionType:
        originals = function.__globals__
        if id(originals) not in self._globals:
            own = {
                "complex": self(complex),
                "float": self(float),
                "type": libraries.type_of,
                "__import__": self._import,
            }
            self._globals[id(originals)] = {**originals, "__builtins__": vars(builtins) | own}, set()
        names, copied = self._globals[id(originals)]
        for name in _names(function.__code__):
            if name in originals and name not in copied:
                names[name] = self(originals[name])
                copied.add(name)
        closure = tuple(map(self._cell, function.__closure__ or ()))
        copy = FunctionType(function.__code__, names, function.__name__, self(function.__defaults__), closure)
        copy.__kwdefaults__ = self(function.__kwdefaults__)
        return copy

    def _cell(self, cell: CellType) -> CellType:
        if id(cell) not in self._copies:
            self._copies[id(cell)] = cell, CellType(self(cell.cell_contents))
        copy: CellType = self._copies[id(cell)][1]
        return copy

    def _import(self, *arguments: Any, **options: Any) -> Any:  # noqa: ANN401
        return self(builtins.__import__(*arguments, **options))


class View:
    """A module or an object, whose attributes are copied as they are read. What is written stays in the view."""

    def __init__(self, original: object, copier: Copier) -> None:
        self.__original, self.__copier = original, copier

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        found = getattr(type(self.__original), name, None)
        if isinstance(found, property) and found.fget:
            return self.__copier(found.fget)(self)
        return self.__copier(getattr(self.__original, name))

    # For `isinstance` and `super`.
    __class__ = property(lambda self: type(self.__original))

    def __call__(self, *arguments: object, **options: object) -> Any:  # noqa: ANN401
        return self.__getattr__("__call__")(*arguments, **options)

    def __getitem__(self, key: object) -> Any:  # noqa: ANN401
        return self.__getattr__("__getitem__")(key)
