"""``load``: a result from its JSON."""

import json
import math
from collections.abc import Callable
from dataclasses import fields
from fractions import Fraction
from typing import Any

from flint import acb, arb

from hpinv.balls.numbers import ball, exact
from hpinv.balls.precision import bits_for, isolated, precision
from hpinv.errors import InputError
from hpinv.proofs.hypotheses import recorded
from hpinv.proofs.levels.enclosed import Level
from hpinv.reading.file_formats import contents
from hpinv.results.base import JSON_FORMAT, Result
from hpinv.results.continuation import Continuation, Point
from hpinv.results.curve import Curve
from hpinv.results.fit import Fit, FitView
from hpinv.results.impulse import Impulse
from hpinv.results.levels import Levels
from hpinv.results.measured import Bounded, SmearedSpectrum
from hpinv.results.mellin import Mellin
from hpinv.results.moments import Moments
from hpinv.results.spectrum import Peak, Spectrum
from hpinv.results.spectrum_nd import SpectrumND
from hpinv.results.sweep import Run, Sweep
from hpinv.results.weight import Weight

_Record = dict[str, Any]


@isolated
def load(path: Any) -> Result:
    """The result that ``to_json`` wrote to a path or an open file. Its balls hold the bounds in the file.

    The file's status is taken on trust; ``verify`` checks a certificate. The data are not in the file, so a
    plot shows the result alone.
    """
    label, raw = contents(path)
    try:
        document = json.loads(raw)
        document = document["result"] if "certificate" in document else document
        if document["format"] != JSON_FORMAT:
            raise InputError(f"it has format {document['format']!r}, and only format {JSON_FORMAT} is known")
        return _result(document)
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        IndexError,
        RecursionError,
        OverflowError,
    ) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"{label} is not a result of hpinv: {reason}. For data, use hpinv.read") from None


def _result(document: _Record) -> Result:
    rest, text = dict(document), json.dumps(document, indent=1, allow_nan=False) + "\n"
    del rest["format"]
    common = {
        "claim": rest.pop("claim"),
        "source": str(rest.pop("source")),
        **recorded(rest.pop("status"), rest.pop("assumptions"), rest.pop("notes")),
        "budget": {name: _end(size).upper() for name, size in rest.pop("budget").items()},
        "fit": _fit(rest.pop("fit")) if "fit" in rest else None,
    }
    kind, own = _payload(common["claim"], rest)
    return kind(**common, **own, parameters={k: _parameter(v) for k, v in rest.items()}, _json=text)


def _payload(claim: str, rest: _Record) -> tuple[Callable[..., Result], _Record]:
    """The class and its own fields, whose keys are taken out of ``rest``."""
    if claim == "weight":
        ends = tuple(None if "inf" in end else _exact(end) for end in rest.pop("between"))
        lower, upper = _end(rest.pop("lower"), -1), _end(rest.pop("upper"), 1)
        return Weight, {"between": ends, "lower": lower, "upper": upper, "_band": tuple}
    if claim == "levels":
        limit = rest.pop("complete_below")
        return Levels, {
            "levels": tuple(map(_level, rest.pop("levels"))),
            "complete_below": limit and _end(limit, -1),
        }
    if "runs" in rest:
        return Sweep, {"varied": tuple(rest.pop("varied")), "runs": tuple(map(_run, rest.pop("runs")))}
    points = rest.pop("points")
    if "at_real" in points[0]:
        places = tuple(Point(_exact(p["at_real"]), _exact(p["at_imag"])) for p in points)
        return Continuation, {"at": places, "values": _complex(points, "")}
    if "shape" in rest:
        shape = rest.pop("shape")
        strides = [math.prod(shape[k + 1 :]) for k in range(len(shape))]
        axes = (
            tuple(_exact(points[j * step]["at"][k]) for j in range(n))
            for k, (n, step) in enumerate(zip(shape, strides))
        )
        return SpectrumND, {"at": tuple(axes), "values": tuple(map(_ball, points))}
    own: _Record = {"at": tuple(_exact(p["at"]) for p in points)}
    if "g_real_lower" in points[0]:
        return Mellin, own | {"g": _complex(points, "g_"), "values": _complex(points, "M_")}
    own["values"] = tuple(map(_ball, points))
    if claim == "exact":
        impulses = tuple(
            Impulse(_exact(i["at"]), int(i["order"]), _ball(i)) for i in rest.pop("impulses", ())
        )
        return (Moments, own) if "shift" in rest else (Curve, own | {"impulses": impulses})
    own["peaks"] = tuple(Peak(float(p["at"]), float(p["height"])) for p in rest.pop("peaks"))
    if "estimate" not in points[0]:
        return Spectrum, own
    return SmearedSpectrum if claim == "smeared" else Bounded, own | {
        "estimates": tuple(_float(p["estimate"]) for p in points)
    }


def _exact(text: str) -> Fraction:
    return exact(text, "a number")


def _float(value: Any) -> float:
    return math.nan if value is None else float(value)


def _end(text: str, side: int = 0) -> arb:
    """A ball for a decimal, or with a ``side`` an exact number just beyond it."""
    if text in ("inf", "-inf"):
        return arb(text)
    with precision(bits_for(len(text)) + 64):
        value = ball(_exact(text))
        return value.upper() if side > 0 else value.lower() if side else value


def _ball(record: _Record, prefix: str = "") -> arb:
    lower, upper = _end(record[f"{prefix}lower"], -1), _end(record[f"{prefix}upper"], 1)
    with precision(max(lower.bits(), upper.bits()) + 64):
        return lower.union(upper) if lower.is_finite() and upper.is_finite() else arb(0, arb.pos_inf())


def _complex(points: list[_Record], prefix: str) -> tuple[acb, ...]:
    return tuple(acb(_ball(p, f"{prefix}real_"), _ball(p, f"{prefix}imag_")) for p in points)


def _level(record: _Record) -> Level:
    names = ("lower", "upper", "weight_lower", "weight_upper", "weight_below")
    ends = {name: _end(record[name], -1 if name.endswith("lower") else 1) for name in names}
    return Level(**ends, multiplicity=record["multiplicity"], index=record["index"])


def _run(record: _Record) -> Run:
    def cell(name: str, kind: str) -> Any:
        reader: Callable[[Any], Any] = next(v for k, v in _READERS.items() if k in kind)
        return None if record[name] is None else reader(record[name])

    return Run(**{f.name: cell(f.name, str(f.type)) for f in fields(Run) if f.name in record})


_READERS: _Record = {"Fraction": _exact, "arb": _end, "float": float, "str": str, "int": int}


def _fit(record: _Record) -> Fit:
    rates, rate_errors, amplitudes, errors = (
        tuple(map(_float, record[name]))
        for name in ("rates", "rate_errors", "amplitudes", "amplitude_errors")
    )
    chi2, p, view = _float(record["chi2"]), _float(record["p"]), FitView((), (), (), (), "")
    return Fit(rates, rate_errors, amplitudes, errors, record["baseline"], None, chi2, record["dof"], p, view)


def _parameter(value: Any) -> Any:
    """Text that is a number was a fraction."""
    if isinstance(value, list):
        return tuple(map(_parameter, value))
    try:
        return _exact(value) if isinstance(value, str) else value
    except InputError:
        return value
