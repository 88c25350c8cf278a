"""From a source to the terms of its sum: choose cells, estimate the rates, and enclose them."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import fraction, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import ContradictionError, InputError, ProofError
from hpinv.plans.levels.scale import REACH, outward, power_of_two
from hpinv.plans.terms.fit import (
    Fit,
    least_squares,
    mixtures,
    polished,
    prony,
    reseeded,
    telling_cells,
    with_faintest_moved,
)
from hpinv.plans.terms.floats import guesses
from hpinv.proofs.levels.findings import Findings
from hpinv.proofs.levels.kernels import Rows
from hpinv.proofs.terms import enclosure
from hpinv.proofs.terms.cells import Cells, disjoint, exact_cells, table_cells
from hpinv.proofs.terms.corners import bracketed
from hpinv.reading.samples import Samples, rough_text
from hpinv.results.levels import Level
from hpinv.routes.levels.supply import Calls, Supply, Table
from hpinv.routes.levels.survey import DESCARTES, Survey

_GRIDS_TRIED = 4
#: A fit that misses a cell by more errors than this is not the sum that was meant.
_TOLERABLE_MISFIT = 4


def terms_work(terms: int, digits: int, rows: int) -> float:
    """The units of work in enclosing so many terms."""
    cells = max(48, 6 * terms)
    return limits.work(
        4 * rows * terms * (100 + 4 * terms) + 100 * cells * terms**2 * (10 + terms), _bits(digits)
    )


def _bits(digits: int) -> int:
    return 3 * bits_for(digits) + 256


def table_terms(samples: Samples, terms: int) -> Survey:
    """The terms of the sum behind fixed rows."""
    table, periodic = Table(Rows(samples.beta, samples.enclosures())), samples.period is not None
    with precision(_bits(table.digits)):
        cells = table_cells(samples, terms)
        if len(cells.cells) < 2 * terms:
            raise InputError(
                f"{terms} terms need {2 * terms} samples at distinct beta, but there are {len(cells.cells)}"
            )
        starts: Iterable[list[arb]] = _float_guesses(cells, terms, periodic)
        if table.uniform and not periodic:
            widest = (len(samples) - 1) // (2 * terms - 1)
            steps = (table.rows.step * (widest >> k) for k in range(widest.bit_length()))
            found = (_prony(table, samples.beta[0], step, terms) for step in steps)
            pronys = itertools.islice(filter(None, found), _GRIDS_TRIED)
            starts = itertools.chain(pronys, starts) if table.digits > 8 else itertools.chain(starts, pronys)
        return _first_proved(((cells, start) for start in starts), terms, periodic)


def called_terms(calls: Calls, terms: int) -> Survey:
    """The terms of the sum behind a source that can be called, at any scale."""
    with precision(_bits(calls.digits) + 2 * REACH):
        return _first_proved(_called_trials(calls, terms), terms, periodic=False)


def _float_guesses(cells: Cells, terms: int, periodic: bool) -> Iterator[list[arb]]:
    """Rates from floats, and then what the samples' further digits make of those."""
    yield from (starts := guesses(cells, terms, periodic))
    if starts and not periodic:
        seeds = itertools.chain(starts, with_faintest_moved(cells, starts[0]))
        yield from filter(None, (reseeded(cells, seed) for seed in seeds))


def _prony(supply: Supply, start: Fraction, step: Fraction, terms: int) -> list[arb] | None:
    return prony(supply.near([start + k * step for k in range(2 * terms)]), terms)


def _called_trials(calls: Calls, terms: int) -> Iterator[tuple[Cells, list[arb]]]:
    """Rates from the first uniform grids that show n, each with a grid to suit; then a blind search."""
    steps = (Fraction(2) ** j for j in outward(2 * REACH))
    found = ((step, start) for step in steps if (start := _prony(calls, step / 2, step, terms)))
    for step, start in itertools.islice(found, _GRIDS_TRIED):
        gaps = [b - a for a, b in zip(start, start[1:])] or [abs(start[0]).max(arb(2) ** -REACH)]
        shortest, longest = (
            1 / fraction(32 * sum(gaps, arb(0))),
            16 / fraction(min(gap.mid() for gap in gaps)),
        )
        yield _geometric_cells(calls, power_of_two(shortest), longest, 3 * terms + 8), start
        rows = calls.near([step / 2 + k * step for k in range(2 * terms + 1)])
        yield exact_cells(rows, calls.jitter), start
    cells = _geometric_cells(calls, Fraction(1, 2**30), Fraction(2**30), 120)
    if len(cells.cells) >= 2 * terms:
        yield from ((cells, start) for start in _float_guesses(cells, terms, periodic=False))


def _geometric_cells(calls: Calls, first: Fraction, last: Fraction, count: int) -> Cells:
    """At least ``count`` rows, as many in each octave."""
    octaves = math.ceil(log_size(last / first) / math.log(2))
    each = 1 << (-(-count // octaves) - 1).bit_length()
    rows = calls.near([first * 2**j * (1 + Fraction(k, each)) for j in range(octaves) for k in range(each)])
    return exact_cells(rows, calls.jitter)


def _first_proved(trials: Iterable[tuple[Cells, list[arb]]], terms: int, periodic: bool) -> Survey:
    fits: list[Fit] = []
    tried = None
    for cells, start in trials:
        fit = polished(cells, start) if len(cells.cells) >= 2 * terms and disjoint(cells) else None
        if fit is not None and any(
            abs(fit.misfit / (f.misfit or 1) - 1) < 1e-2 for f in fits[-1:] if cells is tried
        ):
            continue  # The same fit again.
        tried = cells
        if fit is not None and (levels := _proved(cells, fit, periodic)):
            used = {"samples": sum(cell.rows for cell in cells.cells)}
            note = f"every sum of {_named(terms)} that fits lies in these bounds"
            return Survey(Findings(levels), note, DESCARTES, used)
        fits += [fit] if fit else []
    best = min(fits, key=lambda fit: fit.misfit, default=None)
    if best is not None and best.misfit > _TOLERABLE_MISFIT:
        raise ProofError(
            f"no sum of {_named(terms)} was found that fits: the best misses a sample by {best.misfit:.2g} "
            "times its error. The search can miss one, but more often the sum has more terms (--terms), "
            "or the errors are larger than stated"
        )
    note = (
        f"the samples do not fix {_named(terms)}: the sum has fewer, or is not one of real exponentials, "
        "or resolving it takes more accurate samples"
    )
    rates = ", ".join(rough_text(fraction(energy), 4) for energy in best.energies) if best else ""
    estimates = (f"least squares estimates the rates as {rates}",) * bool(rates)
    return Survey(Findings([]), note, DESCARTES, notes=estimates)


def _named(terms: int) -> str:
    return f"{terms} terms" if terms > 1 else "one term"


def _proved(cells: Cells, fit: Fit, periodic: bool) -> list[Level]:
    expansion, errors = enclosure.Expansion(cells, fit.energies), cells.errors()
    chosen = telling_cells(expansion.jacobian, errors)
    if fit.misfit > _TOLERABLE_MISFIT:  # Enclose the sum through 2n cells, so that the others can refute it.
        through = polished(replace(cells, cells=[cells.cells[j] for j in chosen]), fit.energies)
        expansion = enclosure.Expansion(cells, through.energies) if through else expansion
    designs = [
        (m, k) for m in mixtures(cells, chosen) if (k := enclosure.hermite_kernels(expansion, m)) is not None
    ]
    kernels = [design for _, design in designs]
    boxes = itertools.chain(
        (enclosure.enclosed(expansion, design) for design in kernels),
        (bracketed(expansion, *design, periodic) for design in designs),
    )
    box = next(filter(None, boxes), None)
    if box is None or (periodic and not expansion.energies[0] + box.offsets[0] > 0):
        return []
    for design in (*kernels, least_squares(expansion.jacobian, errors)):
        box = enclosure.contracted(expansion, design, box)
        if box is None or enclosure.refuted(expansion, design, box):
            raise ContradictionError(
                f"no sum of {_named(len(fit.energies))} fits the samples within their errors: "
                "give more terms (--terms), or state larger errors"
            )
    rates = [energy + offset for energy, offset in zip(expansion.energies, box.offsets)]
    return [Level(e.lower(), e.upper(), a.lower(), a.upper(), arb(0)) for e, a in zip(rates, box.amplitudes)]
