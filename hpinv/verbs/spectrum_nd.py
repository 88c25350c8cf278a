"""``hpinv.spectrum_nd``: the band-limited inverse in N dimensions."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import Number, as_sequence, brief, exact, positive, rounded_down, rounded_up
from hpinv.balls.points import Points, points
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, LimitError
from hpinv.formulas.from_sympy import is_sympy
from hpinv.formulas.subs import Subs, read_subs
from hpinv.formulas.tree import Expr
from hpinv.plans.mellin.parameters import DEFAULT_DIGITS, request_from
from hpinv.proofs.dimensions.statements import Corner, Majorant, Statements
from hpinv.proofs.hypotheses import verdict
from hpinv.proofs.properties import envelope
from hpinv.results.spectrum_nd import SpectrumND
from hpinv.routes.dimensions.tensor_grid import invert_on_grid
from hpinv.sources.function import Numbers
from hpinv.sources.multivariate import Field, FormulaField, field_of
from hpinv.verbs.calling import verb
from hpinv.work import reserve_output

_MOST_AXES = 6


@verb
def spectrum_nd(
    transform: Any,
    at: Iterable[Number | Iterable[Number]],
    *,
    variables: str | Sequence[Any] | None = None,
    subs: Subs = None,
    alpha: Number | Sequence[Number | None] | None = None,
    y_max: Number | Sequence[Number | None] | None = None,
    window: str | Sequence[str | None] | None = "auto",
    shift: Number | Sequence[Number] = 0,
    sample_digits: int | None = None,
    numbers: Numbers | None = None,
    positive: bool = False,
    majorant: Any = None,
    gap: Number | Sequence[Number] | None = None,
    near_zero: Sequence[Any] | None = None,
    max_work: float = limits.MAX_WORK,
) -> SpectrumND:
    """Balls that contain the measure of F(β₁, …, β_N), smeared with one kernel of ``spectrum`` an axis.

    Each of alpha, y_max, window, shift and gap is one value for all axes, or a sequence with one for each.

    Args:
        transform: A formula in N variables (text or SymPy), or a function of N real numbers.
        at: For each axis its energies: numbers, or "START:STOP:COUNT". The result holds their tensor grid.
        variables: A formula's variables in the order of the axes. By default, in the order of their names.
        subs: The values of a formula's other names.
        alpha: The exponent of β in the x-integral. By default, one above the least that converges.
        y_max: Where the y-integral is cut. By default the axes share equally what the digits allow.
        window: "auto", "none" for the paper's sharp cut, or "kaiser:B".
        shift: Invert e^(shift·β) F(β). Energies stay those of the unshifted problem.
        sample_digits: Every value is trusted to a relative 10^-sample_digits, and no further.
        numbers: What a function works on: "arb", "mpmath" or "float". By default a few calls find out.
        positive: States that μ ≥ 0.
        majorant: States that this formula is the transform of a positive measure that is at least |μ|.
            Its variables are the formula's, or for a function those of ``variables``.
        gap: States that μ has no support below this energy on each axis.
        near_zero: (A, p) or (A, p, edge) states |F| ≤ A Π β_n^-p_n wherever every β_n ≤ edge_n, which is 1
            by default. Each of p and edge is one value or a sequence.
        max_work: The budget of work, in units of about a second.
    """
    where = _axes(at)
    count, size = len(where), math.prod(len(energies.decimals) for energies in where)
    reserve_output(size, DEFAULT_DIGITS)
    names = ("alpha", "y_max", "window", "shift")
    settings = zip(*(_each(value, name, count) for name, value in zip(names, (alpha, y_max, window, shift))))
    requests = [request_from(a, y, w, s, None, None) for a, y, w, s in settings]
    for n, (energies, request) in enumerate(zip(where, requests)):
        if energies.ends[0] <= request.shift:
            raise InputError(
                f"every energy must be above its axis's shift, {exact_text(request.shift)}, but at[{n}] "
                f"holds E = {exact_text(min(energies.decimals))}: start higher, or lower the shift"
            )
    if positive not in (True, False, None):
        raise InputError(f"positive must be True or False, not {brief(positive)}")
    function = callable(transform) and not is_sympy(transform)
    values, own = (
        read_subs(subs, transform, majorant),
        None if function and majorant is not None else variables,
    )
    field = field_of(transform, count, own, sample_digits, numbers, values)
    stated = Statements(
        bool(positive),
        None if gap is None else [exact(rounded_down(value), "gap") for value in _each(gap, "gap", count)],
        _corner(near_zero, count),
        _majorant(majorant, field, variables, values),
    )
    found, given = invert_on_grid(field, stated, requests, where), field.diagonal
    notes = list(given.value_notes)
    if found.blown:
        notes.append("the y_max together are past the point where the balls blow up: lower them")
    return SpectrumND(
        claim="band-limited",
        **verdict(given.value_hypotheses, found.hypotheses, notes),
        source=given.label,
        parameters={
            "variables": field.variables,
            "alpha": tuple(request.alpha for request in found.requests),
            "y_max": tuple(request.y_max for request in found.requests),
            "window": tuple(str(request.window) for request in found.requests),
            "shift": tuple(request.shift for request in found.requests),
            "samples": found.samples,
        },
        budget=found.budget,
        at=tuple(energies.decimals for energies in where),
        values=found.values,
    )


def _is_many(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes)
        and getattr(value, "shape", None) != ()
    )


def _axes(at: Any) -> list[Points]:
    if not _is_many(at):
        raise InputError(
            f'at must hold the energies of each axis, such as ["1:4:50", [1, 2]], not {brief(at)}'
        )
    axes = list(islice(at, _MOST_AXES + 1))
    if not 1 <= len(axes) <= _MOST_AXES:
        raise LimitError(f"at must hold one list of energies an axis, for 1 to {_MOST_AXES} axes")
    where = [points(energies, 40, f"at[{n}]") for n, energies in enumerate(axes)]
    if math.prod(len(energies.decimals) for energies in where) > limits.POINTS:
        raise LimitError(f"the grid of at has more points than the limit of {limits.POINTS:,}")
    return where


def _each(value: Any, name: str, count: int) -> list[Any]:
    values = list(islice(value, count + 1)) if _is_many(value) else [value] * count
    if len(values) != count:
        raise InputError(f"{name} must be one value, or one for each of the {count} axes, not {brief(value)}")
    return values


def _corner(near_zero: Any, count: int) -> Corner | None:
    if near_zero is None:
        return None
    parts = near_zero.split(",") if isinstance(near_zero, str) else as_sequence(near_zero)
    if not isinstance(parts, Sequence) or len(parts) not in (2, 3):
        raise InputError(f"near_zero must be (size, power) or (size, power, edge), not {brief(near_zero)}")
    rows = zip(
        *(_each(part, f"near_zero's {name}", count) for part, name in zip(parts[1:], ("power", "edge")))
    )
    axes = [found for row in rows if (found := envelope((1, *row), "near_zero"))]
    if any(axis.power < 0 for axis in axes):
        raise InputError("near_zero's powers must not be negative")
    size = positive(rounded_up(parts[0]), "near_zero's size") * math.prod(axis.size for axis in axes)
    return Corner(size, [axis.power for axis in axes], [axis.edge for axis in axes])


def _majorant(majorant: Any, field: Field, variables: Any, values: dict[str, Expr]) -> Majorant | None:
    if majorant is None:
        return None
    if not isinstance(majorant, str) and not is_sympy(majorant):
        raise InputError(f"majorant must be a formula, not {brief(majorant)}")
    found = field_of(
        majorant,
        len(field.variables),
        variables if field.expr is None else field.variables,
        None,
        None,
        values,
    )
    assert isinstance(found, FormulaField)
    return Majorant(found.expr, found.diagonal.label, found.rows)
