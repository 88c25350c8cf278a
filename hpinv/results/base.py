"""What every result holds, and the forms it can take."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from flint import acb, arb

import hpinv.balls.packing  # noqa: F401  (balls pickle once this is imported)
from hpinv.balls.numbers import brief
from hpinv.balls.precision import isolated
from hpinv.balls.printing import exact_text, upper_text
from hpinv.compatibility import stored
from hpinv.errors import InputError, ProofError
from hpinv.proofs.hypotheses import Hypothesis, Status
from hpinv.report import plots
from hpinv.report.files import PathLike, write_atomically
from hpinv.report.frames import as_frame, mid_and_rad
from hpinv.report.table import Table, as_csv, as_html, as_text
from hpinv.results.fit import Fit, FitView

Claim: TypeAlias = Literal["band-limited", "exact", "levels", "smeared", "weight"]

_T = TypeVar("_T")

JSON_FORMAT = 1
_ROWS_IN_REPR = 40


@stored
class FrozenMap(Mapping[str, Any]):
    """A read-only mapping that pickles."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """The base of every result.

    A subclass is a frozen dataclass too, and supplies ``_table``, ``_columns``, ``_payload``, ``_draw``,
    ``to_numpy`` and ``to_mpmath``.
    """

    #: What the balls contain.
    claim: Claim
    #: "certified": rigorous, given the assumptions. "estimated": something was guessed.
    status: Status
    #: What was taken on trust.
    assumptions: tuple[str, ...]
    #: The transform, as the user would name it.
    source: str
    #: The settings used: exact fractions, integers or text. Each is also a key of the JSON.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    #: Each error term's bound, where the radius is largest.
    budget: Mapping[str, arb] = field(default_factory=dict)
    #: What was read, why the work stopped, and what to try next.
    notes: tuple[str, ...] = ()
    #: What the status and the assumptions follow from.
    _hypotheses: tuple[Hypothesis, ...] = ()
    #: For noisy data, the usual least-squares estimate.
    fit: Fit | None = None
    #: Gives what a certificate holds beside the result, if there can be one. It pickles with the result.
    _certify: Callable[[Any], dict[str, Any]] | None = None

    #: The text that it was loaded from, whose bounds ``to_json`` would otherwise round once more.
    _json: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", FrozenMap(self.parameters))
        object.__setattr__(self, "budget", FrozenMap(self.budget))

    def _table(self) -> Table:
        """The rows for people."""
        raise NotImplementedError

    def _columns(self) -> Table:
        """The rows for CSV, with bounds rounded outward."""
        raise NotImplementedError

    def _payload(self) -> dict[str, Any]:
        """The JSON keys that this kind of result adds."""
        raise NotImplementedError

    def _draw(self, figure: Any) -> None:
        raise NotImplementedError

    def _balls(self) -> Sequence[arb | acb]:
        """The ball of each row."""
        raise InputError("this result has no single ball a row: use to_pandas or to_csv")

    @property
    @isolated
    def mid(self) -> Any:
        """A NumPy array of the balls' midpoints. ``mid ± rad`` holds each ball."""
        return mid_and_rad(self._balls())[0].reshape(getattr(self, "shape", -1))

    @property
    @isolated
    def rad(self) -> Any:
        """A NumPy array of radii about ``mid``."""
        return mid_and_rad(self._balls())[1].reshape(getattr(self, "shape", -1))

    @isolated
    def to_pandas(self) -> Any:
        """A pandas frame with the CSV's columns, ``mid`` and ``rad``. Bounds are rounded outward."""
        frame = as_frame(self._columns())
        with suppress(InputError):
            frame["mid"], frame["rad"] = mid_and_rad(self._balls())
        return frame

    def _draw_lifetimes(self, figure: Any) -> None:
        raise InputError("lifetimes (--axis) are an axis for weights, levels and measured spectra at E > 0")

    def _main_axes(self, figure: Any, view: FitView | None = None) -> Any:
        """The axes for the result itself, beside those of a fit and its residuals if there is one."""
        if not ((view := view or (self.fit.view if self.fit else None)) and view.beta):
            return figure.subplots()
        figure.set_size_inches(11, 5.2)
        panels = figure.subplot_mosaic("cd;cr", width_ratios=(3, 2), height_ratios=(2, 1))
        view.draw(panels["d"], panels["r"])
        return panels["c"]

    @property
    def _unit(self) -> str:
        return self.fit.view.unit if self.fit else ""

    def _summary(self) -> list[str]:
        """Lines to print under the table."""
        return []

    def _heading(self) -> list[str]:
        settings = ", ".join(f"{k} = {plain(v)}" for k, v in self.parameters.items() if v is not None)
        lines = [self._title(), *([settings] if settings else [])]
        return lines + ([f"assumes: {text}" for text in self.assumptions] or ["assumes: nothing"])

    def _title(self) -> str:
        return f"{self.status}, {self.claim}: {self.source}"

    def _footing(self) -> list[str]:
        lines = [*self._summary(), *(self.fit.lines() if self.fit else ())]
        whole = sum(self.budget.values(), arb(0))
        if whole.is_finite() and whole > 0:
            shares = (f"{k} {upper_text(v, 2)} ({float(v / whole):.0%})" for k, v in self.budget.items())
            lines.append("error budget: " + ", ".join(shares))
        return lines + [f"note: {text}" for text in self.notes]

    @isolated
    def __str__(self) -> str:
        return as_text(self._heading(), self._table(), self._footing(), None)

    @isolated
    def __repr__(self) -> str:
        return self._shortened("print() the result for all")

    def _shortened(self, how: str) -> str:
        """The head and tail of a long table, and ``how`` to get the rest."""
        table = self._table()
        hint = [f"{_ROWS_IN_REPR} of {table.length:,} rows are shown: {how}"] * (table.length > _ROWS_IN_REPR)
        return as_text(self._heading(), table, [*hint, *self._footing()], _ROWS_IN_REPR)

    @isolated
    def _repr_html_(self) -> str:
        return as_html(self._heading(), self._table(), self._footing(), _ROWS_IN_REPR)

    @isolated
    def _page(self) -> str:
        """The whole table as a web page."""
        return '<!DOCTYPE html><meta charset="utf-8">' + as_html(
            self._heading(), self._table(), self._footing(), None
        )

    @isolated
    def to_json(self, path: PathLike | None = None) -> str:
        """The result as JSON text, which is also written to ``path`` if one is given."""
        if self._json is not None:
            return _deliver(self._json, path)
        document = {
            "format": JSON_FORMAT,
            "claim": self.claim,
            "status": self.status,
            "assumptions": list(self.assumptions),
            "source": self.source,
            **{key: plain(value) for key, value in self.parameters.items()},
            **self._payload(),
            **({"fit": self.fit.record()} if self.fit else {}),
            "budget": {key: upper_text(value, 3) for key, value in self.budget.items()},
            "notes": list(self.notes),
        }
        return _deliver(json.dumps(document, indent=1) + "\n", path)

    @isolated
    def to_certificate(self, path: PathLike | None = None) -> str:
        """A certificate for ``hpinv.verify`` as JSON text, also written to ``path`` if one is given."""
        if self._certify is None:
            raise ProofError(
                "this result has no certificate: there are certificates for weights, and for levels without "
                "terms or a logarithmic grid"
            )
        return _deliver(self._certificate(self._certify(self)), path)

    def _certificate(self, parts: dict[str, Any]) -> str:
        document = {"certificate": 1, "result": json.loads(self.to_json()), "samples": [], **parts}
        return json.dumps(document) + "\n"

    @isolated
    def to_csv(self, path: PathLike | None = None) -> str:
        """The rows as CSV text, which is also written to ``path`` if one is given."""
        return _deliver(as_csv(self._columns()), path)

    @isolated
    def plot(self, path: PathLike | None = None, axis: str = "rates", *, ax: Any = None) -> Any:
        """A Matplotlib figure of the result, which is also saved to ``path`` if one is given.

        With ``axis="lifetimes"``, a measure is drawn against 1/E. Given Matplotlib axes as ``ax``, the main
        panel is drawn in them, and their figure is returned.
        """
        if axis not in plots.AXES:
            raise InputError(f'axis (--axis) must be "rates" or "lifetimes", not {brief(axis)}')
        figure = plots.new_figure(self._title()) if ax is None else plots.OnePanel(ax)
        (self._draw if axis == "rates" else self._draw_lifetimes)(figure)
        figure = figure if ax is None else ax.figure
        if path is not None:
            plots.save(figure, path)
        return figure


class Indexed(Generic[_T]):
    """Makes a result a sequence of its ``values``."""

    values: tuple[_T, ...]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: int) -> _T:
        return self.values[index]

    def __iter__(self) -> Iterator[_T]:
        return iter(self.values)


def plain(value: Any) -> Any:
    """A parameter as JSON holds it: a fraction becomes its exact text."""
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return exact_text(value) if isinstance(value, Fraction) else value


def _deliver(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_atomically(path, text.encode())
    return text
