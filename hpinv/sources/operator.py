"""A Schrödinger operator, whose levels ``eigenvalues`` encloses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hpinv.balls import floats
from hpinv.balls.numbers import Number, brief, exact
from hpinv.balls.precision import isolated
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.errors import InputError
from hpinv.formulas.constants import from_expr, sign
from hpinv.formulas.from_sympy import is_sympy
from hpinv.formulas.functions import MPMATH_CONSTANTS
from hpinv.formulas.potentials import confining_polynomial, fourier_series, within_limit
from hpinv.formulas.subs import Subs, read_subs
from hpinv.proofs.operators.splitting import Circle, Hamiltonian, Line
from hpinv.sources.formula import Formula


@stored
@dataclass(frozen=True, repr=False, eq=False)
class Schrodinger:
    """H = -kinetic · d²/dx² + V. Make one with ``hpinv.schrodinger``."""

    potential: Formula
    kinetic: Formula
    circle: bool

    def __repr__(self) -> str:
        return f"<hpinv operator: {self.label}>"

    @property
    def label(self) -> str:
        factor = "" if self.kinetic.label == "1" else f"({self.kinetic.label}) "
        domain = "circle" if self.circle else "line"
        return f"the operator -{factor}d²/dx² + V on the {domain}, with V = {self.potential.label}"

    @property
    def notes(self) -> tuple[str, ...]:
        return *self.potential.notes, *self.kinetic.notes

    def coefficients(self) -> Hamiltonian:
        """The exact numbers that define the operator, or an error if it is not of a kind that is served."""
        return self._coefficients

    @cached_property
    def _coefficients(self) -> Hamiltonian:
        if self.kinetic.expr.varies or sign(kinetic := from_expr(self.kinetic.expr)) != 1:
            raise InputError(
                f"kinetic (--kinetic) must be a positive number, not {brief(self.kinetic.label)}"
            )
        within_limit(kinetic, "kinetic (--kinetic)")
        if self.circle:
            return Circle(kinetic, *fourier_series(self.potential.expr))
        return Line(kinetic, confining_polynomial(self.potential.expr))


def refuse_operator(transform: Any) -> None:
    """An operator has no samples, so it is no transform."""
    if isinstance(transform, Schrodinger):
        raise InputError(
            "an operator from schrodinger (--potential) has levels, but no transform to sample: "
            "give it to eigenvalues"
        )


@isolated
def schrodinger(
    potential: Any, *, kinetic: Number = 1, circle: bool = False, subs: Subs = None
) -> Schrodinger:
    """The operator H = -kinetic · d²/dx² + V itself, not a truncation of it, for ``eigenvalues``.

    Its levels are enclosed from both sides, with index and multiplicity, and nothing is assumed.

    Args:
        potential: V, as text or a SymPy expression in one variable. On the line it is a polynomial of even
            degree with a positive leading coefficient. Coefficients may be any real constants.
        kinetic: The positive factor ħ²/2m: a number, or a constant formula such as "pi^2/2".
        circle: Take functions of period 2π. V is then a polynomial in sines and cosines of multiples of x.
        subs: The values of the other names in ``potential`` and ``kinetic``.
    """
    if circle not in (True, False):
        raise InputError(f"circle must be True or False, not {brief(circle)}")
    if callable(potential) and not is_sympy(potential):
        raise InputError('a function does not show its coefficients: write the potential as text, as "x^4"')
    formulas = _as_formula(potential, "potential"), _as_formula(kinetic, "kinetic")
    values = read_subs(subs, *formulas)
    operator = Schrodinger(Formula(formulas[0], values), Formula(formulas[1], values), bool(circle))
    operator.coefficients()
    return operator


def _as_formula(given: Any, name: str) -> Any:
    if floats.is_constant(given):
        given = MPMATH_CONSTANTS.get(given.name, given)
    if isinstance(given, str) or is_sympy(given):
        return given
    return exact_text(exact(given, f"{name}, unless it is a formula,"))
