"""The basis for so many states and digits, from the classical motion in the potential."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_poly

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import LimitError
from hpinv.formulas.constants import Exact, sign, value
from hpinv.formulas.rational import complex_roots
from hpinv.plans.search import LN2
from hpinv.proofs.operators.splitting import Basis, Circle, Hamiltonian, Line

#: No budget pays for a basis of this size.
LARGEST = 10**9
_MOST_BITS = 40_000
_NODES = 24


class Well:
    """The potential as v = (V - minimum) / quantum, in a variable in which H / quantum is p² + v."""

    minimum: arb
    quantum: arb
    #: The bandwidth of the matrix, and about how many entries of a row are right of the diagonal.
    band: int
    entries: int
    #: The working precision in which the potential's terms cancel.
    bits: int

    def area(self, energy: float) -> float:
        """About the number of states below an energy, by Weyl's law."""
        raise NotImplementedError

    def decay(self, size: int, energy: float) -> float:
        """About -ln of the weight that a state of this energy has outside a basis of this size."""
        raise NotImplementedError

    def basis(self, size: int) -> Basis:
        raise NotImplementedError

    def energy(self, states: int) -> float:
        """An energy that about so many states are below."""
        return _least(lambda e: self.area(e) >= states + 1, 1.0, 1e300, 1.01)

    def size(self, states: int, log_error: float) -> int:
        """About the least basis that has so many states to within e^log_error."""
        energy = self.energy(states)
        wanted = 1.03 * (log_size(self.quantum) + math.log(energy) - log_error) + 10
        size = _least(lambda n: self.decay(int(n), energy) >= wanted, states + 4, LARGEST, 1.05)
        return int(size) + 2 * self.band


def well(hamiltonian: Hamiltonian, digits: int) -> Well:
    """The potential's shape, exact enough for levels of so many digits."""
    kind: Any = _LineWell if isinstance(hamiltonian, Line) else _CircleWell
    bits = _cancelling_bits(hamiltonian)
    if bits > _MOST_BITS:
        raise LimitError("the sizes of the potential's terms are too far apart: rescale or shift x")
    with precision(bits + bits_for(digits)):
        return kind(hamiltonian, bits)


def _cancelling_bits(hamiltonian: Hamiltonian) -> int:
    def size(c: Exact) -> float:
        return log_size(value(c)) / LN2 if sign(c) else 0.0

    kinetic, *lists = hamiltonian
    bits = 128 + 2 * max(abs(size(c)) for c in (kinetic, *(c for numbers in lists for c in numbers)))
    if isinstance(hamiltonian, Line):
        *lower, lead = hamiltonian.powers
        roots = [(size(c) - size(lead)) / (len(lower) - n) for n, c in enumerate(lower) if sign(c)]
        bits += len(lower) * (2 + max([0, *roots]))
    return math.ceil(bits)


def _least(test: Callable[[float], bool], start: float, most: float, ratio: float) -> float:
    """To within a ratio, the least number from ``start`` at which a test holds, or else ``most``."""
    low = high = start
    while high < most and not test(high):
        low, high = high, min(2 * high * high / start, most)
    while high > ratio * low:
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (low, middle) if test(middle) else (middle, high)
    return high


class _LineWell(Well):
    """The variable is t = (x - origin) / length, from the deepest minimum, and scaled to its width."""

    def __init__(self, line: Line, bits: int) -> None:
        import numpy

        kinetic, potential = value(line.kinetic), arb_poly([value(c) for c in line.powers])
        self.bits, self.band = bits, potential.degree()
        mean = -potential[self.band - 1] / (self.band * potential[self.band])
        centred = [Fraction(0) if c.contains(0) else fraction(c.mid()) for c in _shifted(potential, mean)]
        self.mirror = None if any(centred[1::2]) else fraction(mean.mid())
        self.entries = self.band if self.mirror is None else self.band // 2
        slope = fmpq_poly([fmpq(c.numerator, c.denominator) for c in centred]).derivative()
        with precision(bits):
            places = [(mean + root.real).mid() for root, _ in complex_roots(slope)]
        origin = min(places, key=lambda x: _shifted(potential, x)[0].mid())
        self.minimum, _, *terms = _shifted(potential, origin)
        log_length = min(
            (log_size(kinetic) - log_size(c)) / (n + 2) for n, c in enumerate(terms, 2) if not c.contains(0)
        )
        self.origin, self.length = fraction(origin), Fraction(2) ** round(log_length / LN2)
        self.quantum = kinetic / ball(self.length**2)
        scaled = [float(c * ball(self.length**n) / self.quantum) for n, c in enumerate(terms, 2)]
        #: The coefficients of v, from the highest power down.
        self.v = numpy.array([max(scaled[-1], 1e-280), *scaled[-2::-1], 0, 0])

    def _less(self, frequency: float, centre: float, constant: float) -> Any:
        """v - frequency² (t - centre)² - constant."""
        result, square = self.v.copy(), frequency * frequency
        result[-3:] -= square, -2 * square * centre, square * centre * centre + constant
        return result

    def area(self, energy: float) -> float:
        import numpy

        ends = numpy.sort(_roots(self._less(0, 0, energy)).real)
        widths = numpy.diff(ends)
        places = ends[:-1] + numpy.outer((numpy.arange(_NODES) + 0.5) / _NODES, widths)
        with numpy.errstate(all="ignore"):
            momenta = numpy.sqrt(numpy.fmax(energy - numpy.polyval(self.v, places), 0))
            return float(momenta.mean(axis=0) @ widths / math.pi)

    def _bottom(self, frequency: float, centre: float) -> tuple[float, float]:
        """How high the parabola can be lifted under v, and where it then touches."""
        import numpy

        rest = self._less(frequency, centre, 0)
        if not rest[0] > 0:
            return -math.inf, centre
        places = _roots(numpy.polyder(rest)).real
        with numpy.errstate(all="ignore"):
            heights = numpy.nan_to_num(numpy.polyval(rest, places), nan=-math.inf)
        return float(heights.min()), float(places[heights.argmin()])

    def _centre(self, frequency: float, size: int) -> float:
        """The centre at which the parabola is lifted highest. It moves toward the point of contact."""
        if self.mirror is not None:
            return float(ball((self.mirror - self.origin) / self.length))
        high = math.sqrt((2 * size + 1) / frequency)
        low = -high
        for _ in range(10):
            middle = (low + high) / 2
            low, high = (middle, high) if self._bottom(frequency, middle)[1] > middle else (low, middle)
        return (low + high) / 2

    def _oscillator(self, size: int) -> tuple[float, float, float]:
        """The frequency, centre and bottom of the H₀ under H whose first level outside the basis is highest.

        Its states fill the least ellipse around an energy shell of H. That level is concave in the frequency.
        """

        def too_steep(frequency: float) -> bool:
            pair = frequency, 1.05 * frequency
            first, second = (w * (2 * size + 1) + self._bottom(w, self._centre(w, size))[0] for w in pair)
            return not second > first

        start = 1.0
        while start > 1e-12 and too_steep(start):
            start /= 16
        frequency = 0.98 * _least(too_steep, start, 1e12, 1.05)
        centre = self._centre(frequency, size)
        return frequency, centre, self._bottom(frequency, centre)[0]

    def decay(self, size: int, energy: float) -> float:
        """From one state to the next, a vector falls by e^-|Im θ|, with θ the oscillator's angle (WKB)."""
        import numpy

        frequency, centre, bottom = self._oscillator(size)
        if not frequency * (2 * size + 1) + bottom > energy:
            return 0.0
        first, rates = max(0.0, ((energy - bottom) / frequency - 1) / 2), []
        for n in first + (size - first) * (numpy.arange(_NODES) + 0.5) / _NODES:
            places = _roots(self._less(frequency, centre, energy - frequency * (2 * n + 1)))
            angles = numpy.arccos((places - centre) * math.sqrt(frequency / (2 * n + 1)) + 0j)
            rates.append(abs(angles.imag).min())
        return float(2 * (size - first) * numpy.mean(rates))

    def basis(self, size: int) -> Basis:
        frequency, centre, bottom = self._oscillator(size)
        if not math.isfinite(bottom):
            raise LimitError("the potential's wells are too far apart for one basis: expand V about one")
        length = self.length * short_decimal(1.001 / math.sqrt(frequency), 4)
        bottom -= frequency + 1e-9 * abs(bottom)
        middle = self.origin + self.length * Fraction(centre) if self.mirror is None else self.mirror
        return Basis(
            size,
            fraction(self.minimum.mid()) + fraction(self.quantum.mid()) * Fraction(bottom),
            middle,
            length,
        )


def _shifted(polynomial: arb_poly, origin: arb) -> list[arb]:
    return polynomial(arb_poly([origin, 1])).coeffs()


def _roots(coefficients: Any) -> Any:
    """The roots of a polynomial, in a unit in which no quotient of its coefficients overflows."""
    import numpy

    orders = numpy.arange(len(coefficients))
    logs = numpy.log(numpy.clip(abs(coefficients), 1e-320, 1e308))
    logs -= logs[0]
    unit = max(0.0, ((logs[1:] - 600) / orders[1:]).max())
    return numpy.roots(numpy.sign(coefficients) * numpy.exp(logs - unit * orders)) * math.exp(unit)


class _CircleWell(Well):
    """The variable is x itself. ``minimum`` is the mean of V less its amplitudes, so v may stay above 0."""

    def __init__(self, circle: Circle, bits: int) -> None:
        import numpy

        self.bits, self.quantum = bits, value(circle.kinetic)
        (mean, _), *waves = [(value(a), value(b)) for a, b in zip(circle.cosines, circle.sines)]
        amplitudes = [(a * a + b * b).abs_upper().sqrt() for a, b in waves]
        self.minimum, self.band = mean - total(amplitudes), 2 * len(waves) + 1
        self.orders = numpy.array([n for n, size in enumerate(amplitudes, 1) if not size.is_zero()])
        self.entries = len(waves) // (math.gcd(*self.orders) or 1) * (2 if any(circle.sines) else 1)

        def reduced(x: arb) -> float:
            return max(-1e100, min(1e100, float(x / self.quantum)))

        self.amplitudes = numpy.array([reduced(amplitudes[n - 1]) for n in self.orders])
        spectrum = [0, *(complex(reduced(a), -reduced(b)) for a, b in waves)]
        self.v = numpy.fft.irfft(spectrum, 2**14) * 2**13 + self.amplitudes.sum()

    def area(self, energy: float) -> float:
        return float(2 * ((energy - self.v).clip(0) ** 0.5).mean())

    def decay(self, size: int, energy: float) -> float:
        """From a wave number k to the next, a vector falls by e^-s, where k² + v(x + is) is the energy."""
        import numpy

        if size / 2 <= math.sqrt(energy) + 1:
            return 0.0
        first = math.sqrt(max(energy - self.v.min(), 0))
        numbers = first + (size / 2 - first) * (numpy.arange(_NODES) + 0.5) / _NODES
        rates = numpy.geomspace(1e-9, 400 / self.band, 1000)
        rises = 2 * numpy.sinh(numpy.outer(rates, self.orders) / 2) ** 2 @ self.amplitudes
        places = numpy.searchsorted(rises, numbers**2 - first**2).clip(1) - 1
        return float(2 * (size / 2 - first) * rates[places].mean())

    def basis(self, size: int) -> Basis:
        return Basis(size, fraction(self.minimum.mid()) - fraction(self.quantum.mid()))
