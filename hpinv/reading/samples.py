"""Values of a transform at fixed points, with their errors."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import arb, ctx

import hpinv.balls.packing  # noqa: F401  (balls pickle once this is imported)
from hpinv.balls.numbers import ball
from hpinv.balls.precision import isolated, precision
from hpinv.balls.printing import rough_text
from hpinv.compatibility import stored
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.kernel import Kernel, kernel_for
from hpinv.proofs.noise import with_gaussian_noise, with_hard_bounds, with_jitter
from hpinv.report.table import Table, as_html, as_text

#: Three standard deviations, for one Gaussian number.
DEFAULT_CONFIDENCE = Fraction(9973, 10000)
_ROWS_IN_REPR = 10


@stored
@dataclass(frozen=True)
class Premise:
    """One statement of an error model."""

    #: What it gives: hard bounds, those of ``sample_digits``, the noise, where β is, or none of these.
    about: Literal["bounds", "digits", "noise", "beta", "other"]
    text: str
    #: For noise: a clause that says where its standard deviations come from.
    origin: str = ""
    #: Whether it was chosen for want of a stated model, so that a stated one replaces it.
    default: bool = False
    #: If it is only guessed: what to state.
    guess: str | None = None
    #: For a bound that is a share of |F|: its share of the value.
    ratio: Fraction = Fraction(0)
    #: For noise that is not Gaussian: its deviations, before they are enlarged to suit the confidence.
    errors: tuple[arb, ...] = ()
    #: If those are standard errors: of so many Monte Carlo samples. Otherwise they belong to counts.
    draws: int = 0


@stored
class Reading(NamedTuple):
    """One thing that a column of floats may mean."""

    #: What each float stands for, as in "β is ...".
    name: str
    beta: tuple[Fraction, ...]


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Samples:
    """F at fixed points. F(β_j) is ``values[j]``, within ``bounds[j]``, plus Gaussian noise ``sigmas[j]``.

    With a ``baseline`` or a ``sign``, that is so of baseline + sign · F(β_j).
    """

    label: str
    #: Exact, rising and not negative.
    beta: tuple[Fraction, ...]
    #: Balls that hold the given numbers, with every digit.
    values: tuple[arb, ...]
    #: Hard bounds on the errors, if any.
    bounds: tuple[arb, ...] | None = None
    #: Standard deviations of the noise, if any.
    sigmas: tuple[arb, ...] | None = None
    #: Whether the noise is independent from row to row.
    independent: bool = True
    #: If it is not: its covariance, where that is known. ``sigmas`` hold for single rows all the same.
    covariance: Covariance | None = None
    #: The probability with which all statements drawn from noisy samples hold together.
    confidence: Fraction = DEFAULT_CONFIDENCE
    #: Each true β is within this relative distance of ``beta[j]``, which may be a float or a ball.
    jitter: Fraction = Fraction(0)
    #: T, if the kernel is e^(-βE) + e^(-(T-β)E), or if ``fermionic``, e^(-βE) / (1 + e^(-TE)).
    period: Fraction | None = None
    fermionic: bool = False
    #: The values measure baseline + sign · F. A recovery has the sign -1, and a Green's function may.
    baseline: Fraction | Literal["free"] | None = None
    sign: int = 1
    #: The error model, as a result lists it.
    assumptions: tuple[str, ...] = ()
    #: If the error model is only guessed: what to state.
    guess: str | None = None
    #: Which columns and rows were used.
    notes: tuple[str, ...] = ()
    #: The most that writing the values down has changed them, if their form tells. ``bounds`` has it if due.
    rounding: tuple[arb, ...] | None = None
    #: The statements from which ``read`` made ``assumptions`` and ``guess``.
    premises: tuple[Premise, ...] = ()
    #: If β was given as floats that have several meanings: those. ``jitter`` or ``slack`` covers them all.
    readings: tuple[Reading, ...] = ()
    #: The share by which each row's error grows, where the readings are too close to need a ``jitter``.
    slack: Fraction = Fraction(0)
    #: The unit of β, if the file names one.
    unit: str = ""
    #: The file's names for β and for the values, without their units; empty if it has none.
    names: tuple[str, str] = ("", "")
    #: The share of 1 - confidence that is left for proofs, if the noise had a say in which rows these are.
    risk_share: Fraction = Fraction(1)

    @isolated
    def __repr__(self) -> str:
        return as_text(*self._parts(), _ROWS_IN_REPR)

    @isolated
    def _repr_html_(self) -> str:
        return as_html(*self._parts(), _ROWS_IN_REPR)

    def _parts(self) -> tuple[list[str], Table, list[str]]:
        errors = {name: column for name, column in (("bound", self.bounds), ("sigma", self.sigmas)) if column}

        def row(j: int) -> list[str]:
            return [
                rough_text(self.beta[j]),
                rough_text(self.values[j]),
                *(rough_text(sizes[j], 2) for sizes in errors.values()),
            ]

        heading = [
            f"{len(self):,} values of F from {self.label}",
            *(f"assumes: {t}" for t in self.assumptions),
        ]
        notes = (*self.notes, *([self.guess] if self.guess else []))
        return (
            heading,
            Table([self.names[0] or "beta", self.names[1] or "F", *errors], len(self), row),
            [f"note: {text}" for text in notes],
        )

    def __len__(self) -> int:
        return len(self.beta)

    @property
    def kernel(self) -> Kernel:
        """k in F(β) = ∫ k(β, E) dμ(E)."""
        return kernel_for(self.period, self.fermionic, self.baseline == "free")

    @property
    def failure(self) -> Fraction:
        """The probability with which a proof may fail, if it takes the rows as fixed."""
        return (1 - self.confidence) * self.risk_share

    def abscissas(self) -> list[arb]:
        """A ball for each true β, at the working precision."""
        return with_jitter(self.beta, self.jitter)

    def bounded(self) -> list[arb]:
        """Balls for F plus the noise. A free baseline stays in them, times the sign."""
        balls = with_hard_bounds(self.values, self.bounds, self.sigmas, self.ratio, self.slack)
        level = self.baseline if isinstance(self.baseline, Fraction) else Fraction(0)
        if self.sign > 0 and not level:
            return balls
        with precision(max(ctx.prec, *(value.bits() + 64 for value in balls))):
            constant = ball(level)
            return [self.sign * (value - constant) for value in balls]

    @property
    def ratio(self) -> Fraction:
        """The share of a value that its relative bounds come to."""
        return sum((premise.ratio for premise in self.premises), Fraction(0))

    def enclosures(self) -> list[arb]:
        """Balls that all hold their F(β_j) together, at the stated confidence if there is noise."""
        return with_gaussian_noise(self.bounded(), self.sigmas, self.failure)


def rows_of(samples: Samples, start: int, stop: int) -> Samples:
    """The samples from one row up to another."""
    columns = {name: getattr(samples, name) for name in ("beta", "values", "bounds", "sigmas", "rounding")}
    cut = {name: column and column[start:stop] for name, column in columns.items()}
    premises = tuple(replace(premise, errors=premise.errors[start:stop]) for premise in samples.premises)
    readings = tuple(reading._replace(beta=reading.beta[start:stop]) for reading in samples.readings)
    covariance = samples.covariance and samples.covariance.taken(range(len(samples))[start:stop])
    return replace(samples, **cut, premises=premises, readings=readings, covariance=covariance)
