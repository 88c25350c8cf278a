"""A table of complex values goes in; the signal in phase comes out, and the noise in quadrature."""

import cmath
import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, exact, integer, short_decimal, widen
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text, rough_text
from hpinv.errors import InputError
from hpinv.reading.columns import Choice, choose
from hpinv.reading.inferred_errors import rounding
from hpinv.reading.number_columns import numbers
from hpinv.reading.options import flag
from hpinv.reading.samples import Premise, Samples
from hpinv.reading.stated_errors import resting_on, with_noise
from hpinv.reading.table import Table, role


class Phased(NamedTuple):
    """A table in which the column of real parts holds the signal in phase."""

    table: Table
    choice: Choice
    degrees: Fraction
    is_guessed: bool
    noise: arb

    def turned_bound(self, bound: Fraction | None) -> Fraction | None:
        """A bound on the signal's error, from one on the error of each part."""
        sine, cosine = ball(self.degrees / 180).sin_cos_pi()
        return bound and bound * Fraction(integer((100 * (abs(sine) + abs(cosine))).upper().ceil()), 100)

    def applied(self, samples: Samples, with_its_noise: bool) -> Samples:
        """The samples from that table, with what they rest on."""
        angle = exact_text(self.degrees)
        guess = f"the phase is taken from the data; to certify the result, state it (--phase {angle})"
        premise = Premise(
            "other", f"the signal has a phase of {angle} degrees", guess=guess if self.is_guessed else None
        )
        notes = tuple(note for note in samples.notes if not note.startswith("did not use"))
        samples = resting_on(replace(samples, notes=notes), *samples.premises, premise)
        if not with_its_noise:
            return samples
        if not self.noise > 0:
            guess = (
                "the part in quadrature shows no noise, so the errors are a guess; to certify the result, "
                f"state {flag('noise')}, {flag('abs_error')} or {flag('sample_digits')}"
            )
            rounded = Premise("other", "each part is right to the digits it has", default=True, guess=guess)
            return resting_on(samples, *samples.premises, rounded)
        size = rough_text(self.noise, 2)
        noise = Premise(
            "noise",
            f"the values have independent Gaussian noise of standard deviation {size}, as in quadrature",
            origin=f"which are {size}, the scatter in quadrature",
            default=True,
            guess=f"the noise is read from the part in quadrature; to certify, state it (--noise {size})",
        )
        return with_noise(samples, [self.noise] * len(samples), noise)


def phased(table: Table, columns: Any, phase: Any, recovers: bool) -> Phased | None:
    """The table turned by ``phase`` degrees, or by the angle that its data show; None if it is real."""
    table = _with_parts(table)
    if (found := _parts(table, columns, phase is not None)) is None:
        if phase is not None:
            raise InputError(
                f"{flag('phase')} is for complex data: name β and both parts (--columns X,REAL,IMAG)"
            )
        return None
    beta, first, second = found
    parts = [numbers(table, column) for column in (first, second)]
    with precision(128 + max(x.bits() for part in parts for x in part.balls[:50])):
        real, imaginary = (
            [widen(x, e) for x, e in zip(p.balls, rounding(p) or [arb(0)] * len(table))] for p in parts
        )
        is_guessed = phase is None or (isinstance(phase, str) and phase == "auto")
        degrees = _angle(real, imaginary, recovers) if is_guessed else exact(phase, "phase (--phase)")
        sine, cosine = ball(degrees / 180).sin_cos_pi()
        signal = [x * cosine + y * sine for x, y in zip(real, imaginary)]
        across = [(y * cosine - x * sine).mid() for x, y in zip(real, imaginary)]
        # Differences leave out what a slight drift of the phase adds.
        steps = [(b - a) ** 2 for a, b in zip(across, across[1:])] or [arb(0)]
        noise = (sum(steps, arb(0)) / (2 * len(steps))).abs_upper().sqrt().upper()
    cells = [signal if k == first else column for k, column in enumerate(table.columns)]
    note = f"turned {table.titles([first, second])} back by {exact_text(degrees)} degrees"
    return Phased(
        replace(table, columns=cells, notes=(*table.notes, note)),
        Choice(beta, first),
        degrees,
        is_guessed,
        noise,
    )


def _with_parts(table: Table) -> Table:
    """A pair (β, complex values) gets a column for each part."""
    if len(table.columns) != 2 or set(map(type, table.columns[1])) == {str}:
        return table
    if not any(_is_complex(cell) and cell.imag for cell in table.columns[1]):
        return table
    beta, values = table.columns
    parts = ([getattr(cell, part, cell) for cell in values] for part in ("real", "imag"))
    return replace(table, columns=[beta, *parts], names=["beta", "real", "imag"])


def _is_complex(cell: Any) -> bool:
    return isinstance(cell, complex) or type(cell).__name__.startswith("complex")


def _parts(table: Table, columns: Any, stated: bool) -> tuple[int | None, int, int] | None:
    """The columns of β and of both parts."""
    if stated and (columns is not None or (len(table.columns) == 3 and not table.names)):
        beta, real, imaginary = choose(table, "1,2,3" if columns is None else columns)
        return None if imaginary is None else (beta, real, imaginary)
    roles = [role(name) for name in table.names or ()]
    if columns is not None or roles.count("real") != 1 or roles.count("imaginary") != 1:
        return None
    axes = [k for k, each in enumerate(roles) if each == "beta"] or [
        k for k, each in enumerate(roles) if not each
    ]
    return axes[0] if axes else None, roles.index("real"), roles.index("imaginary")


def _angle(real: list[arb], imaginary: list[arb], recovers: bool) -> Fraction:
    """The direction of most power. A decay starts along it, and a recovery, which changes sign, ends so."""
    size = max(x.abs_upper() for x in (*real, *imaginary)).max(arb((1, -(10**6))))
    points = [complex(float(x / size), float(y / size)) for x, y in zip(real, imaginary)]
    angle, count = cmath.phase(sum(z * z for z in points)) / 2, len(points) // 10 + 1
    early, late = ((sum(part) * cmath.exp(-1j * angle)).real for part in (points[:count], points[-count:]))
    lead = late - early if recovers or abs(late) > abs(early) or early * late < -0.2 * early**2 else early
    return short_decimal(
        Fraction(round(math.degrees(math.remainder(angle + math.pi * (lead < 0), math.tau)), 3)), 6
    )
