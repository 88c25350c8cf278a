"""The x-integral: the trapezoid sum for g(y) on a logarithmic grid, with all its errors."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul

from flint import acb, arb

from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import LOW, precision
from hpinv.proofs.mellin import trapezoid_errors as terms
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import GridSamples, Taper
from hpinv.proofs.mellin.phases import sums_at, turn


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
        return taper_orders(self.decay, self.alpha)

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


def taper_orders(decay: Decay, alpha: Fraction) -> tuple[Fraction, Fraction]:
    room = None if decay.high is None else decay.high - alpha
    return -terms.taper_order(alpha - decay.low), terms.taper_order(room)


@dataclass(frozen=True)
class Trapezoid:
    """g(y) is within ``errors`` of Σ_j terms[j] e^(iy(origin + j·step)). The terms are exact."""

    alpha: Fraction
    origin: arb
    step: arb
    terms: list[arb]
    #: The precision that the sum's cancellation calls for.
    bits: int
    errors: Errors
    #: About ∫|G| dx.
    mass: arb
    #: About ln of the energies that dominate M, measured from the shift.
    centre: float
    #: The same for the lowest energies that matter.
    lowest: float

    @property
    def log_scale(self) -> float:
        """About ln of the size of g, for planning: the mass, or the error if that is larger."""
        return max(log_size(self.mass), log_size(total(self.errors.flat.values())))

    def sums(self, ys: list[arb]) -> list[acb]:
        """The sum at each y, without the factor e^(iy·origin) and without the errors."""
        with precision(self.bits):
            return sums_at(self.terms, [y * self.step for y in ys])

    def enclose(self, ys: list[arb]) -> list[acb]:
        """A ball that holds g(y), for each y."""
        errors = [arb(0, self.errors.at(y).upper()) for y in ys]
        with precision(self.bits):
            return [z * turn(y * self.origin) + acb(e, e) for z, y, e in zip(self.sums(ys), ys, errors)]


def trapezoid(
    samples: GridSamples, decay: Decay, alpha: Fraction, shift: Fraction, taper: Taper
) -> Trapezoid:
    """Weigh the samples, and bound everything that does not depend on y."""
    with precision(samples.bits):
        weights = weights_of(samples, alpha, shift, taper)
        products = list(map(mul, weights, samples.values))
    with precision(LOW):
        step, count = samples.step, len(products)
        before, after = (samples.origin - step).exp(), (samples.origin + count * step).exp()
        flat = {"samples": total(map(arb.rad, products))}
        if samples.noise is not None:
            deviations = list(map(mul, weights, samples.noise.sigmas))
            flat["noise"] = terms.noise(deviations, samples.noise.failure, samples.noise.plans)
        if not samples.jitter.is_zero():
            flat["abscissas"] = terms.jitter(decay, alpha, step, samples.jitter)
        flat["left tail"] = terms.left_tail(decay.axis, alpha, step, before) * (-taper.left / before).exp()
        flat["right tail"] = terms.right_tail(decay.axis, alpha, step, after) * (-taper.right * after).exp()
        middles = list(map(arb.mid, products))
        mass, centre = _mass_and_energy(middles, samples, alpha, 0)
        lowest = _mass_and_energy(middles, samples, alpha, 3)[1] if decay.high is None else centre - 1
    errors = Errors(decay, alpha, step, taper, flat)
    return Trapezoid(
        alpha, samples.origin, step, middles, samples.bits, errors, mass, centre, min(centre, lowest)
    )


def weights_of(samples: GridSamples, alpha: Fraction, shift: Fraction, taper: Taper) -> list[arb]:
    """h β^α e^(shift·β), times the tapers."""
    exponent, rate, step = ball(alpha), ball(shift) - taper.right, samples.step
    weights = [step * beta**exponent for beta in samples.beta]
    if not rate.is_zero():
        weights = [w * (rate * beta).exp() for w, beta in zip(weights, samples.beta)]
    if not taper.left.is_zero():
        strength = -taper.left
        weights = [w * (strength / beta).exp() for w, beta in zip(weights, samples.beta)]
    return weights


def _mass_and_energy(
    middles: list[arb], samples: GridSamples, alpha: Fraction, tilt: int
) -> tuple[arb, float]:
    """About Σ|term|·β^tilt, and the ln E of the one level that would give the same mean of x."""
    stride = 1 + len(middles) // 400
    sizes = [abs(term) * beta**tilt for term, beta in zip(middles[::stride], samples.beta[::stride])]
    mass = total(sizes)
    rung = stride * total(size * j for j, size in enumerate(sizes)) / mass if mass > 0 else len(middles) / 2
    return (mass * stride).mid(), float(ball(alpha + tilt).digamma() - samples.origin - rung * samples.step)
