"""A quick proof that no positive measure fits fixed samples. Finding none proves nothing."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import ProofError
from hpinv.plans.weights.atoms import decimal_at
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.mesh import cover_work
from hpinv.plans.weights.program import check_fits
from hpinv.plans.weights.reduction import MOST_DIGITS, digits_of, is_precise
from hpinv.proofs.properties import Envelope
from hpinv.proofs.weights.rows import Data, Misfit, above_depth, moved, with_envelope
from hpinv.reading.samples import DEFAULT_CONFIDENCE, Samples, rows_of
from hpinv.routes.weights.tabulation import data_from

#: The units of work that a test may take. One that would take more is made on fewer digits.
_MOST_WORK, _FEWER_DIGITS = 1.0, 8
#: Without a gap, this share of the range of β serves only to bound the weight far below zero.
_LAST_SHARE = Fraction(1, 8)


def refutation(samples: Samples, gap: Fraction | None, near_zero: Envelope | None) -> str | None:
    """The evidence that no positive measure fits, if there is some. With no gap, it may lie anywhere."""
    samples = replace(samples, confidence=max(samples.confidence, DEFAULT_CONFIDENCE))
    with precision(bits_for(MOST_DIGITS) + 64), suppress(ProofError):
        try:
            data = (
                _anywhere(samples)
                if gap is None and samples.kernel.plain
                else data_from(samples, gap or Fraction(0))
            )
            if data is not None:
                _try_to_refute(with_envelope(data, near_zero, data.rows[0].beta / 100) if near_zero else data)
        except Misfit as misfit:
            return misfit.evidence
    return None


def _try_to_refute(data: Data) -> None:
    basis = basis_for(data)
    if cover_work(basis) > _MOST_WORK and is_precise(digits_of(data)):
        rows = [moved(row, row.value.abs_upper() / 10**_FEWER_DIGITS) for row in data.rows]
        basis = basis_for(replace(data, rows=rows))
    if cover_work(basis) <= _MOST_WORK:
        check_fits(basis)


def _anywhere(samples: Samples) -> Data | None:
    """Rows for the part of the measure above some depth, at which the rest adds little; None if too few."""
    beta, places, values = samples.beta, samples.abscissas(), samples.enclosures()
    count = sum(x <= beta[-1] - (beta[-1] - beta[0]) * _LAST_SHARE for x in beta)
    if count < 3 or not places[count - 1] < places[-1]:
        return None
    most, near = values[-1].abs_upper(), values[count - 1]
    folds = log_size(most) - log_size(near.rad().max(near.abs_upper() / 10**MOST_DIGITS))
    fall = 3 + (min(folds, 100) if folds > 0 else 0)
    depth = decimal_at(math.log(fall) - log_size(beta[-1] - beta[count - 1]))
    kept = rows_of(samples, 0, count)
    shallow = above_depth(kept.values, places[:count], (places[-1], most), depth)
    return data_from(replace(kept, values=tuple(shallow)), -depth)
