"""From whatever users pass to a fit, to the arguments that it keeps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, column, number


def labels(name: str, given: object) -> list[Any]:
    """The labels as given, with None for a missing one. NumPy would make text or floats of a mixed list."""
    array = np.ma.asarray(given) if isinstance(given, np.ndarray) else np.asarray(given, dtype=object)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    return [None if _is_missing(label) else label for label in array.tolist()]


def _is_missing(label: object) -> bool:
    # NaN and NaT are not equal to themselves, and pandas' NA and NumPy's masked constant give no truth value.
    return label is None or not isinstance(same := label == label, bool | np.bool_) or not same


def causes(given: object) -> list[str]:
    """Each name, which is empty for a unit that has not failed. pandas makes 1.0 of a code 1 beside a gap."""

    def name(label: object) -> str:
        return "" if label is None else str(int(label) if isinstance(label, float) and label.is_integer() else label)

    return [name(label).strip() for label in labels("cause", given)]


def bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    """A missing lower bound is 0, and a missing upper one is infinite."""
    ends = [_with_gaps("lower", lower), _with_gaps("upper", upper)]
    if ends[0].size != ends[1].size:
        raise ValueError(f"{ends[0].size} lower bounds were given, but {ends[1].size} upper ones")
    if (neither := np.flatnonzero(np.isnan(ends[0]) & np.isnan(ends[1]))).size:
        raise ValueError(f"at index {neither[0]}: both bounds are missing")
    first, last = (np.where(np.isnan(end), gap, end) for end, gap in zip(ends, (0, np.inf), strict=True))
    return column("lower", first), column("upper", last)


def _with_gaps(name: str, given: object) -> Floats:
    if not np.ma.is_masked(given) and np.asarray(given).dtype.kind != "O":
        return column(name, given)
    return column(name, [np.nan if end is None else end for end in labels(name, given)])


def switches(name: str, given: object) -> NDArray[np.bool_]:
    marks = column(name, given)
    if not np.isin(marks, (0, 1)).all():
        raise ValueError(f"{name} must hold 1/0 or True/False")
    return marks.astype(np.bool_)


def by_name(name: str, given: Any, read: Any = number) -> dict[str, Any] | None:  # noqa: ANN401
    """A dict, or the columns of a pandas frame, with each value read."""
    if given is None:
        return None
    if not hasattr(given, "items"):
        raise TypeError(f"{name} must be a dict by name, not {type(given).__name__}")
    return {str(key): read(str(key), value) for key, value in given.items()}


def known(
    covariates: Mapping[str, ArrayLike] | None, at: Mapping[str, float] | None, fixed: Mapping[str, float] | None
) -> dict[str, Any]:
    stresses, reference = by_name("covariates", covariates, column), by_name("at", at)
    for name in set(reference or ()) - set(stresses or ()):
        raise ValueError(f"at names {name!r}, which is not one of the covariates")
    return {"covariates": stresses, "at": reference, "fixed": by_name("fixed", fixed)}


def options(confidence: float, rtol: float | None, atol: float | None, progress: bool) -> dict[str, Any]:
    given = {"confidence": confidence, "rtol": rtol, "atol": atol}
    kept = {name: number(name, value) for name, value in given.items() if value is not None}
    return kept | ({"progress": True} if progress else {})
