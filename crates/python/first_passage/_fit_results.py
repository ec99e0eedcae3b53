"""What a fit gives besides a `Prediction`, and its tables."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._result import Prediction
from ._stored import Call, Stored

if TYPE_CHECKING:
    from ._fit import Fit


class Table:
    """An object that prints as a table, shows as one in a notebook, and goes into pandas."""

    def _title(self) -> str:
        raise NotImplementedError

    def _columns(self) -> dict[str, list[Any]]:
        """The first names the rows."""
        raise NotImplementedError

    def _notes(self) -> Sequence[str]:
        raise NotImplementedError

    def to_pandas(self) -> Any:  # noqa: ANN401
        """The table as a pandas frame, with every digit. A missing number is NaN."""
        import pandas

        columns = {name: [np.nan if x is None else x for x in cells] for name, cells in self._columns().items()}
        return pandas.DataFrame(columns).set_index(next(iter(columns)))

    def _cells(self) -> list[list[str]]:
        def text(name: str, cell: object) -> str:
            if isinstance(cell, float):
                return format(
                    cell, {"value": ".7g", "standard_error": ".4g", "lower": ".4g", "upper": ".4g"}.get(name, ".3f")
                )
            return "-" if cell is None else str(cell)

        columns = [[name, *(text(name, cell) for cell in cells)] for name, cells in self._columns().items()]
        return [list(row) for row in zip(*columns, strict=True)]

    def __str__(self) -> str:
        rows = self._cells()
        widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
        lines = ["".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self._title(), *lines, *(f"warning: {note}" for note in self._notes())])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:  # noqa: ANN401
        printer.text(str(self))

    def _repr_html_(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>"

        header, *rows = self._cells()
        table = f"<thead>{line('th', header)}</thead><tbody>{''.join(line('td', row) for row in rows)}</tbody>"
        notes = "".join(f"<p><b>warning:</b> {html.escape(note)}</p>" for note in self._notes())
        return f"<p>{html.escape(self._title())}</p><table>{table}</table>{notes}"


class Ranking(Table, Stored, Mapping[str, "Fit"]):
    """What `fit_all` returns: the fits by the name of their family, the lowest AIC first. Print it for a summary.

    Attributes
    ----------
    best : Fit
        The first that has a regular maximum, or else the first of all. Only its warnings were raised.
    errors : dict of str
        Why each other family could not be fitted.
    """

    def __init__(self, best: Fit) -> None:
        self.best = best
        self._fits = {name: best._rival(name, core) for name, core, _ in best._ranking if core is not None}
        self.errors = {name: error for name, core, error in best._ranking if core is None}

    def __getitem__(self, family: str) -> Fit:
        return self._fits[family]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def _title(self) -> str:
        return f"The families by AIC; the best is {self.best.family}"

    def _columns(self) -> dict[str, list[Any]]:
        fits, gaps = list(self.values()), [None] * len(self.errors)
        return {
            "family": [*self, *self.errors],
            "log_likelihood": [fit.log_likelihood for fit in fits] + gaps,
            "aic": [fit.aic for fit in fits] + gaps,
            "delta_aic": [fit.aic - fits[0].aic for fit in fits] + gaps,
            "status": [fit.status for fit in fits] + list(self.errors.values()),
        }

    def _notes(self) -> Sequence[str]:
        return self.best.warnings

    def _call(self) -> Call:
        return "fit_all", {name: value for name, value in self.best._call()[1].items() if name != "family"}


class Forecast(Prediction):
    """The `Prediction` of a fleet's expected replacements, with the stock that covers them.

    Attributes
    ----------
    spares : ndarray or NumPy scalar
        The least stock that suffices with the chance asked for, with the doubt about the parameters averaged in. The
        numbers are integers, unless one is NaN: the fit is not regular, its likelihood reaches too far to be averaged
        over, or the time may span many hundreds of lives.
    """

    __slots__ = ("spares",)
    _FIELDS = Prediction._FIELDS + __slots__

    def __init__(
        self,
        value: ArrayLike,
        error: ArrayLike,
        success: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        spares: ArrayLike,
    ) -> None:
        super().__init__(value, error, success, lower, upper)
        self.spares: Any = spares

    def _text(self) -> str:
        return f"{super()._text()} needs {'unknown' if np.isnan(self.spares) else int(self.spares)} spares"

    def _call(self) -> Call:
        return "Forecast", super()._call()[1]


@dataclasses.dataclass(frozen=True, repr=False)
class BestReplacement(Stored):
    """What `Fit.replacement` returns.

    Attributes
    ----------
    t : Prediction
        The best interval, which is infinite if it never pays to replace a unit that works.
    cost_rate : Prediction
        The cost per unit time at the best interval.
    """

    t: Prediction
    cost_rate: Prediction

    def _call(self) -> Call:
        return "BestReplacement", {"t": self.t, "cost_rate": self.cost_rate}
