"""``hpinv.mellin``: g(y) and M(y), and where their balls blow up."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from flint import acb

from hpinv import limits
from hpinv.balls.numbers import Number, ball, short_decimal
from hpinv.balls.points import Points, points, spaced
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError, LimitError
from hpinv.plans.mellin.parameters import DEFAULT_SAMPLE_DIGITS, request_from
from hpinv.reading.samples import Samples
from hpinv.results.mellin import Mellin
from hpinv.routes.mellin.log_samples import is_logarithmic
from hpinv.routes.mellin.x_integral import CutIntegral, provenance, x_integral
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.verbs.calling import verb
from hpinv.work import foresee, reserve_output, spend

_DEFAULT_POINTS = 200
_LARGEST_Y = 10**6


@verb
def mellin(
    transform: Transform,
    at: Number | Iterable[Number] | None = None,
    *,
    alpha: Number | None = None,
    window: str | None = "auto",
    shift: Number = 0,
    step: Number | None = None,
    span: str | Sequence[Number] | None = None,
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Mellin:
    """Balls for g(y) = ∫ β^(α+iy-1) e^(shift·β) F(β) dβ and M(y) = g(y)/Γ(α+iy), and the y_max they allow.

    ``at`` holds the values of y; by default they run from zero to past the blow-up. ``window`` only bears
    on the choice of y_max. The other arguments are those of ``spectrum``.
    """
    given = source(transform, **options)
    request = request_from(alpha, None, window, shift, step, span)
    if isinstance(given.origin, Samples) and not given.origin.kernel.plain:
        raise InputError(f"g(y) needs the plain kernel exp(-beta E), not a {given.origin.kernel.name} one")
    if isinstance(given.origin, Samples) and not is_logarithmic(given.origin):
        raise InputError(
            f"g(y) needs samples on a logarithmic grid, and those of {given.label} are not: "
            "use spectrum, weight or eigenvalues, which take any grid"
        )
    where = None if at is None else points(at, given.sample_digits or DEFAULT_SAMPLE_DIGITS)
    highest = 0 if where is None else max(map(abs, where.ends))
    if highest > _LARGEST_Y:
        raise LimitError(f"y is past the limit of {_LARGEST_Y:,}")
    given = checked(given, gap=request.shift)
    count = _DEFAULT_POINTS if where is None else len(where.decimals)
    digits = given.sample_digits or DEFAULT_SAMPLE_DIGITS
    reserve_output(4 * count, digits)
    foresee(_work(count, 20 * digits + 200 + 3 * float(highest), bits_for(digits)))
    found = x_integral(given, replace(request, whole=True, y_least=float(highest)))
    where, integral = where or _default_points(found), found.integral
    spend(_work(count, len(integral.terms), integral.bits), "ask for fewer points or digits")
    with precision(integral.bits):
        ys = where.balls()
    g = integral.enclose(ys)
    worst = max(ys, key=lambda y: abs(y.mid()))
    gain = abs(acb(ball(integral.alpha), worst).rgamma())
    errors = integral.errors.between(worst.abs_lower(), worst.abs_upper())
    return Mellin(
        **provenance(found, given),
        budget={name: (error * gain).abs_upper() for name, error in errors.items()},
        at=where.decimals,
        g=tuple(g),
        values=tuple(integral.over_gamma(ys, g)),
    )


def _work(count: int, samples: float, bits: int) -> float:
    return limits.work(count * (samples + 60 * samples**0.5 + 1000), bits)


def _default_points(found: CutIntegral) -> Points:
    step = short_decimal((Fraction(6, 5) * found.cutoff.y_max + 5) / _DEFAULT_POINTS, 2)
    return Points(spaced(Fraction(0), _DEFAULT_POINTS * step, _DEFAULT_POINTS + 1), {})
