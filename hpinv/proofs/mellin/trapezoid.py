"""The x-integral: samples on a logarithmic grid and bounds on F go in, and g(y) with its errors comes out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import NamedTuple

from flint import acb, arb, ctx

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import LOW, precision
from hpinv.errors import ProofError
from hpinv.proofs.mellin import trapezoid_errors as terms
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import SUM_SHARE, GridSamples, Taper, cuts
from hpinv.proofs.mellin.phases import sums_at, turn

#: Each squaring costs a bit of precision, so a weight is computed afresh after so many.
_OCTAVES_A_RUN = 32


@dataclass(frozen=True)
class Errors:
    """The bounds on |g(y) - the sum|, by cause."""

    decay: Decay
    alpha: Fraction
    step: arb
    taper: Taper
    #: The terms that do not depend on y.
    flat: dict[str, arb]

    @cached_property
    def _orders(self) -> tuple[Fraction, Fraction]:
        return terms.taper_orders(self.decay, self.alpha)

    def between(self, least: arb, most: arb) -> dict[str, arb]:
        """Each term's bound for least ≤ |y| ≤ most."""
        decay, alpha, result = self.decay, self.alpha, dict(self.flat)
        left, right = self._orders
        result["left tail"] += terms.taper(decay, alpha, left, self.taper.left, least)
        result["right tail"] += terms.taper(decay, alpha, right, self.taper.right, least)
        result["aliasing"] = terms.aliasing(decay, alpha, self.step, most)
        return result

    def at(self, y: arb) -> arb:
        """The whole bound at one y."""
        return total(self.between(y.abs_lower(), y.abs_upper()).values())


@dataclass(frozen=True)
class Trapezoid:
    """g(y) is within ``errors`` of Σ_j terms[j] e^(iy(origin + j·step)). The terms are exact."""

    alpha: Fraction
    shift: Fraction
    origin: arb
    step: arb
    terms: list[arb]
    #: The precision that the sum's cancellation calls for.
    bits: int
    errors: Errors

    def sums(self, ys: list[arb]) -> list[acb]:
        """The sum at each y, without the factor e^(iy·origin) and without the errors."""
        with precision(self.bits):
            return sums_at(self.terms, [y * self.step for y in ys])

    def enclose(self, ys: list[arb]) -> list[acb]:
        """A ball that holds g(y), for each y."""
        errors = [arb(0, self.errors.at(y).upper()) for y in ys]
        with precision(self.bits):
            return [z * turn(y * self.origin) + acb(e, e) for z, y, e in zip(self.sums(ys), ys, errors)]

    def over_gamma(self, ys: list[arb], g: list[acb]) -> list[acb]:
        """M(y) = g(y)/Γ(α+iy)."""
        with precision(self.bits):
            return [z * acb(ball(self.alpha), y).rgamma() for z, y in zip(g, ys)]

    def moment(self) -> arb:
        """A ball that holds M(0) = ∫ (E - shift)^-α dμ."""
        with precision(self.bits):
            return widen(total(self.terms), self.errors.at(arb(0))) * ball(self.alpha).rgamma()


def trapezoid(
    samples: GridSamples, decay: Decay, alpha: Fraction, shift: Fraction, taper: Taper, plans: int = 1
) -> Trapezoid:
    """Weigh the samples, and bound everything that does not depend on y.

    Noisy values may have chosen the samples, α and the taper among so many ``plans``, and no more.
    """
    if not (decay.admits(alpha) and samples.step > 0 and taper.left >= 0 and taper.right >= 0):
        raise ProofError("the x-integral needs an alpha at which it converges, a rising grid and true tapers")
    with precision(samples.bits):
        weights = weights_of(samples, alpha, shift, taper)
        products = list(map(mul, weights, samples.values))
    with precision(LOW):
        step, count = samples.step, len(products)
        before, after = (samples.origin - step).exp(), (samples.origin + count * step).exp()
        flat = {"samples": total(map(arb.rad, products))}
        if samples.noise is not None:
            deviations = list(map(mul, weights, samples.noise.sigmas))
            flat["noise"] = terms.noise(deviations, SUM_SHARE * samples.noise.failure, plans)
        if not samples.jitter.is_zero():
            flat["abscissas"] = terms.jitter(decay, alpha, step, samples.jitter)
        flat["left tail"] = terms.left_tail(decay.axis, alpha, step, before) * (-taper.left / before).exp()
        flat["right tail"] = terms.right_tail(decay.axis, alpha, step, after) * (-taper.right * after).exp()
    errors = Errors(decay, alpha, step, taper, flat)
    return Trapezoid(alpha, shift, samples.origin, step, list(map(arb.mid, products)), samples.bits, errors)


class Cut(NamedTuple):
    """A plan that the values may choose: the exponent, and the index of the last sample to keep."""

    alpha: Fraction
    last: int


def cut_trapezoid(
    samples: GridSamples, decay: Decay, exponents: Sequence[Fraction], shift: Fraction, taper: Taper, cut: Cut
) -> Trapezoid:
    """The same for the first samples only. The bound on noise covers all ``exponents`` and all ``cuts``."""
    lasts = cuts(len(samples.beta))
    if cut.alpha not in exponents or cut.last not in lasts:
        raise ProofError("the cut is not one of those that the bound on noise covers")
    kept = replace(samples, beta=samples.beta[: cut.last + 1], values=samples.values[: cut.last + 1])
    return trapezoid(kept, decay, cut.alpha, shift, taper, len(exponents) * len(lasts))


def weights_of(samples: GridSamples, alpha: Fraction, shift: Fraction, taper: Taper) -> list[arb]:
    """h β^α e^(shift·β), times the tapers."""
    exponent, rate, strength = ball(alpha), ball(shift) - taper.right, -taper.left
    betas, octave, step = samples.beta, samples.octave, samples.step
    with precision(ctx.prec + _OCTAVES_A_RUN * (octave > 0)):
        weights = _by_octaves(betas, octave, lambda beta: step * beta**exponent, (2**exponent).__mul__)
        if not rate.is_zero():
            rising = _by_octaves(betas, octave, lambda beta: (rate * beta).exp(), lambda x: x * x)
            weights = list(map(mul, weights, rising))
        if not strength.is_zero():
            falling = _by_octaves(betas[::-1], octave, lambda beta: (strength / beta).exp(), lambda x: x * x)
            weights = list(map(mul, weights, reversed(falling)))
    return weights


def _by_octaves(
    betas: list[arb], octave: int, function: Callable[[arb], arb], following: Callable[[arb], arb]
) -> list[arb]:
    """The function at each β, where ``following`` takes its value to that ``octave`` places on, if not 0."""
    values: list[arb] = []
    for j, beta in enumerate(betas):
        is_known = octave > 0 and j // octave % _OCTAVES_A_RUN
        values.append(following(values[j - octave]) if is_known else function(beta))
    return values
