"""The window W(y) that tapers the y-integral, and the kernel that it gives."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import acb, arb, arb_poly, ctx

from hpinv.balls.numbers import ball
from hpinv.balls.printing import exact_text


@dataclass(frozen=True)
class Window:
    """Kaiser's window W = I₀(b √(1 - t²)) / I₀(b), with t = y / y_max. With b = 0 it is a sharp cut."""

    b: Fraction

    def __str__(self) -> str:
        return f"kaiser:{exact_text(self.b)}" if self.b else "none"

    def values(self, ts: list[arb]) -> list[arb]:
        """W at each t. It is a power series in z = 1 - t², so a ball may straddle t = 1."""
        if not self.b:
            return [arb(1)] * len(ts)
        series, rest = _series(self.b, ctx.prec)
        one, edge = arb(1), arb(1.25)
        return [series(z) + rest if abs(z) < edge else arb.nan() for z in (one - t * t for t in ts)]

    def bound(self, least: arb, most: arb, height: arb) -> arb:
        """A bound on |W(t)| for least ≤ |Re t| ≤ most and |Im t| ≤ height.

        The series of I₀ has positive terms, so |I₀(b √z)| ≤ I₀(b √|z|), and |1 - t²| ≤ |1 - x²| + v² + 2|x|v.
        """
        size = abs(1 - least * least).max(abs(1 - most * most)) + height * height + 2 * most * height
        quarter = ball(self.b**2 / 4)
        return ((quarter * size).upper().hypgeom_0f1(1) / quarter.hypgeom_0f1(1)).upper()

    def kernel(self, y_max: arb, u: arb) -> arb:
        """(1/π) ∫₀^Y W cos(uy) dy. A unit delta at E₀ gives this times (E/E₀)^α / E, with u = ln(E/E₀)."""
        b, phase = ball(self.b), y_max * u
        square = phase * phase - b * b
        if square > 1:
            sinc = square.sqrt().sinc()
        else:  # sinc √z = ₀F₁(; 3/2; -z/4) is entire in z.
            sinc = acb(-square / 4).hypgeom_0f1(1.5).real
        return y_max / arb.pi() * sinc / b.bessel_i(0)


@lru_cache(maxsize=8)
def _series(b: Fraction, bits: int) -> tuple[arb_poly, arb]:
    """Σ (b²z/4)^k / (k!)² / I₀(b), and a ball for its remainder where |z| ≤ 5/4.

    The sum stops where each term is at most half the one before, so the rest is below the last term.
    """
    quarter = ball(b**2 / 4)
    terms = [1 / quarter.hypgeom_0f1(1)]
    small, last, k = terms[0] * arb((1, -bits)), terms[0], 0
    while not (last < small and 2.5 * quarter < (k + 1) ** 2):
        k += 1
        terms.append(terms[-1] * quarter / k**2)
        last = terms[-1] * arb(1.25) ** k
    return arb_poly(terms), arb(0, last.upper())
