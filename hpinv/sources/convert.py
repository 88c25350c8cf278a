"""Turn any transform that a user has into a ``Source``."""

import os
import re
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from hpinv import limits
from hpinv.balls import numbers as exactly
from hpinv.balls.numbers import Number, brief
from hpinv.balls.precision import isolated
from hpinv.errors import InputError
from hpinv.formulas.from_sympy import is_sympy
from hpinv.formulas.subs import Subs, read_subs
from hpinv.formulas.tree import Expr
from hpinv.proofs.properties import Properties, envelope
from hpinv.reading import options
from hpinv.reading.models import with_model
from hpinv.reading.read import read
from hpinv.reading.samples import Samples
from hpinv.reading.stated_errors import restate
from hpinv.report.files import PathLike
from hpinv.sources.detection import function_evaluator
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.function import Numbers
from hpinv.sources.source import Accuracy, Source
from hpinv.sources.tracing.traced import TracedFunction, called, reason_to_call, traced_or_called

#: A formula (text or SymPy), a function, samples, a pair of arrays, a path object, or a ``Source``.
Transform: TypeAlias = Any
_DATA_FILE = re.compile(r".{1,300}\.[A-Za-z]{2,5}")


class SourceOptions(TypedDict, total=False):
    """The keywords of ``source``, which every verb passes on to it."""

    subs: Subs
    sample_digits: int | None
    noise: Number | None
    confidence: Number | None
    seed: int | None
    numbers: Numbers | None
    positive: bool
    majorant: Any
    gap: Number | None
    near_zero: str | Sequence[Number] | None
    near_infinity: str | Sequence[Number] | None
    sector: Number | None
    workers: int | Executor | None
    checkpoint: PathLike | None
    kernel: str | None
    baseline: Number | None
    period: Number | None
    beta_start: Number | None


@isolated
def source(
    transform: Transform,
    *,
    subs: Subs = None,
    sample_digits: int | None = None,
    noise: Number | None = None,
    confidence: Number | None = None,
    seed: int | None = None,
    numbers: Numbers | None = None,
    positive: bool = False,
    majorant: Any = None,
    gap: Number | None = None,
    near_zero: str | Sequence[Number] | None = None,
    near_infinity: str | Sequence[Number] | None = None,
    sector: Number | None = None,
    workers: int | Executor | None = None,
    checkpoint: PathLike | None = None,
    kernel: str | None = None,
    baseline: Number | None = None,
    period: Number | None = None,
    beta_start: Number | None = None,
) -> Source:
    """Bundle a transform F(β) = ∫ e^(-βE) dμ(E) with its accuracy and what is known about it.

    Every verb takes the same keywords, so this is only needed to use one bundle several times.

    Args:
        transform: A formula (text or SymPy), a function, samples from ``read``, or a pair (beta, values).
        subs: The values of a formula's other names, such as ``{"a": 2, "b": "1/3"}``. They are exact.
        sample_digits: Every value is trusted to a relative 10^-sample_digits, and no further.
        noise: Every value has independent Gaussian noise of this standard deviation.
        confidence: The probability with which bounds from noisy values hold; 0.9973 by default.
        seed: Draw that noise from this seed and add it to the values, for experiments.
        numbers: What a function works on: "arb", "mpmath" or "float". It is then only called. By default
            it is traced to a formula, and if that fails, a few calls find out.
        positive: States that μ ≥ 0.
        majorant: States that this formula is the transform of a positive measure that is at least |μ|.
        gap: States that μ has no support below this energy.
        near_zero: (A, p) or (A, p, edge) states |F(β)| ≤ A β^-p for β ≤ edge, which is 1 by default.
        near_infinity: (B, q) or (B, q, edge) states |F(β)| ≤ B β^-q for β ≥ edge.
        sector: States that F is analytic for |arg β| ≤ sector, and that both envelopes hold there.
        workers: A number of processes, or any ``concurrent.futures.Executor``, to sample with.
        checkpoint: A file in which samples are kept, so that an interrupted run resumes.
        kernel, baseline, period, beta_start: The model of measured data; see ``read``.
    """
    digits, sigma, level = options.accuracy(sample_digits, noise, confidence)
    seed = None if seed is None else limits.whole(seed, "seed", 0, 2**64)
    given = _given(sample_digits=digits, noise=sigma, confidence=level, seed=seed)
    values = read_subs(subs, transform, majorant)
    if model := _given(kernel=kernel, baseline=baseline, period=period, beta_start=beta_start):
        transform = _modelled(transform, model)
    if isinstance(transform, Source):
        base = transform
    else:
        base = Source(_origin(transform, numbers, values))
    if numbers is not None and (not callable(transform) or is_sympy(transform)):
        raise InputError("numbers says what a function works on, but this transform is not a function")
    if positive not in (True, False, None):
        raise InputError(f"positive must be True or False, not {brief(positive)}")
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"checkpoint must be a path, not {brief(checkpoint)}")
    stated = Properties(
        positive=bool(positive),
        gap=_maybe(exactly.exact, exactly.rounded_down(gap), "gap"),
        near_zero=envelope(near_zero, "near_zero"),
        near_infinity=envelope(near_infinity, "near_infinity", far=True),
        sector=_maybe(exactly.positive, exactly.rounded_down(sector), "sector"),
        majorant=None if majorant is None else _majorant_text(majorant, values),
    )
    if stated.sector is not None and stated.sector > 3.1416:
        raise InputError(f"sector is an angle in radians, at most pi, not {brief(sector)}")
    if workers is not None and not isinstance(workers, Executor):
        workers = limits.whole(workers, "workers", 1, 1024)
    execution = _given(workers=workers, checkpoint=None if checkpoint is None else Path(checkpoint))
    if checkpoint is not None and isinstance(base.origin, Samples):
        raise InputError("checkpoint is for a source that can be called; samples are used as they are")
    base = replace(
        base, stated=stated.completed_by(base.stated), execution=replace(base.execution, **execution)
    )
    origin, path = base.origin, base.execution.checkpoint
    if isinstance(origin, TracedFunction) and (note := reason_to_call(origin.function, path)):
        base = replace(base, origin=called(origin.function, note))
    return _with_accuracy(base, given)


def _maybe(reader: Any, value: Any, name: str) -> Any:
    return None if value is None else reader(value, name)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _majorant_text(majorant: Any, values: dict[str, Expr]) -> str:
    if not isinstance(majorant, str) and not is_sympy(majorant):
        raise InputError(f"majorant must be a formula, not {brief(majorant)}")
    formula = Formula(majorant, values)
    return formula.label if isinstance(majorant, str) and not values else repr(formula.expr)


def _origin(transform: Transform, numbers: Numbers | None, values: dict[str, Expr]) -> Evaluator | Samples:
    if isinstance(transform, Evaluator | Samples):
        return transform
    if isinstance(transform, str) and _DATA_FILE.fullmatch(transform):
        raise InputError(f"text is taken for a formula; for a file, pass hpinv.read({brief(transform)})")
    if isinstance(transform, str) or is_sympy(transform):
        formula = Formula(transform, values)
        if values and not formula.expr.varies:
            raise InputError(
                f"subs (--subs) leaves no variable in {formula.label}: give the variable no value"
            )
        return formula
    if callable(transform):
        return traced_or_called(transform) if numbers is None else function_evaluator(transform, numbers)
    if _is_data(transform):
        return read(transform)
    raise InputError(f"a transform is a formula, a function or samples, not {brief(transform)}")


def _is_data(transform: Transform) -> bool:
    return isinstance(transform, os.PathLike | tuple | list | dict) or hasattr(transform, "__array__")


def _modelled(transform: Transform, model: dict[str, Any]) -> Samples | Source:
    """Data under the keywords of ``read`` that state their model."""
    if isinstance(transform, Source):
        return replace(transform, origin=source(transform.origin, **model).origin)
    if _is_data(transform) and not is_sympy(transform):
        return read(transform, **model)
    if not isinstance(transform, Samples):
        raise InputError(f"{', '.join(model)} applies to measured data, such as hpinv.read(FILE) gives")
    if "beta_start" in model:
        raise InputError(f"{transform.label} has its β already, so give beta_start to hpinv.read")
    return with_model(transform, model.get("kernel"), model.get("baseline"), model.get("period"))


def _with_accuracy(base: Source, given: dict[str, Any]) -> Source:
    origin = base.origin
    if isinstance(origin, Samples):
        if "seed" in given:
            raise InputError("seed adds noise to a source that can be called; samples are used as they are")
        model = (given.get(name) for name in ("sample_digits", "noise", "confidence"))
        return replace(base, origin=restate(origin, *model)) if given else base
    accuracy: Accuracy = replace(base.accuracy, **given)
    for name in ("seed", "confidence"):
        if name in given and accuracy.noise is None:
            raise InputError(f"{name} has no meaning without noise")
    if accuracy.sample_digits is not None or accuracy.noise is not None:
        origin = origin.with_stated_accuracy(accuracy.sample_digits)
    if origin.most_digits is not None and (accuracy.sample_digits or 0) > origin.most_digits:
        raise InputError(
            f"{origin.label} gives at most {origin.most_digits} digits, "
            f"so sample_digits cannot be {accuracy.sample_digits}; if it works on balls or on mpmath "
            'numbers, state numbers="arb" or "mpmath"'
        )
    return replace(base, origin=origin, accuracy=accuracy)
