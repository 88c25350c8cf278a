"""The certificate of levels from samples: the rows of each proof, and the intervals that it weighs."""

import bisect
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from hpinv.balls.numbers import fraction
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text, lower_text, upper_text
from hpinv.certificates.checking import accepted
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.proofs.levels.determinant import DeterminantEvidence, power_sums
from hpinv.proofs.levels.enclosed import guarded
from hpinv.proofs.levels.witness import MomentEvidence, zones
from hpinv.proofs.properties import Properties
from hpinv.results.levels import Levels

#: The checker works with so many more bits, so that its bounds are no wider than those that were printed.
_SPARE_BITS = 128
#: A sample keeps so many digits past its radius.
_SPARE_DIGITS = 25


@stored
@dataclass(frozen=True)
class LevelsCertificate:
    """Writes what the checker needs for the levels that these proofs gave together."""

    evidence: tuple[MomentEvidence | DeterminantEvidence, ...]
    period: Fraction | None

    def __call__(self, result: Levels) -> dict[str, Any]:
        """What the proofs show above the result is left out, unless the checker needs it."""
        ends = [level.upper for level in result] + [result.complete_below]
        top = max((end for end in ends if end is not None), default=arb.neg_inf())
        try:
            return self._checked(result, top)
        except ProofError:
            return self._checked(result, arb.pos_inf())

    def _checked(self, result: Levels, top: arb) -> dict[str, Any]:
        samples, proofs, empty = list[dict[str, Any]](), [], list[list[str]]()
        for each in self.evidence:
            with precision(each.witness.bits):
                if isinstance(each, MomentEvidence):
                    rows, proof = _moments(_up_to(each, top), self.period is not None, empty)
                else:
                    rows, proof = _determinant(each)
            place = [len(samples), len(samples) + len(rows)]
            proofs.append({**proof, "samples": place, "bits": each.witness.bits + _SPARE_BITS})
            samples += rows
        witness = {"kind": "levels", "proofs": proofs, "empty": empty}
        return accepted(
            result, {"samples": samples, "hypotheses": self._hypotheses(result), "witness": witness}
        )

    def _hypotheses(self, result: Levels) -> dict[str, Any]:
        positive, integer = Properties(positive=True, integer=True).describe()
        used: dict[str, tuple[Any, str]] = {"positive": (True, positive)}
        if result.parameters["weights"] == "integer":
            used["integer"] = True, integer
        if (least := result.parameters["min_weight"]) is not None:
            text = exact_text(least)
            used["min_weight"] = text, f"the measure consists of levels of weight at least {text}"
        if self.period is not None:
            used["period"] = exact_text(self.period), "no energy is negative"
        return {
            name: {"value": value, "listed_as": line if line in result.assumptions else None}
            for name, (value, line) in used.items()
        }


def _text(x: arb) -> str:
    """An exact point. As a fraction it has under two thirds of the digits of its decimal."""
    return str(x.fmpq()) if x.is_finite() else "-inf"


def _for_a_ball(text: str) -> str:
    """A decimal whose large exponent has seven digits or more, so that it is never read as a fraction."""
    return re.sub(r"(e-?)(\d{4,6})$", lambda match: match[1] + match[2].zfill(7), text)


def _sample(beta: Fraction, value: arb, more: dict[str, Any]) -> dict[str, Any]:
    digits = int(0.302 * min(max(value.rel_accuracy_bits(), 0), ctx.prec)) + _SPARE_DIGITS
    with precision(4 * digits + 64):
        lower, upper = value.lower(), value.upper()
    ends = {"lower": _for_a_ball(lower_text(lower, digits)), "upper": _for_a_ball(upper_text(upper, digits))}
    return {"at": exact_text(beta), **ends, **more}


def _up_to(evidence: MomentEvidence, top: arb) -> MomentEvidence:
    """The evidence as far as its first gap or isolated interval that ends above ``top``."""
    witness = evidence.witness
    gaps = sum(end <= top for end in witness.cuts[1::2])
    if 2 * gaps < len(witness.cuts):
        witness = witness._replace(cuts=witness.cuts[: 2 * gaps + 2], isolated=())
    passed = sum(upper <= top for _, upper, _ in witness.isolated)
    return evidence._replace(witness=witness._replace(isolated=witness.isolated[: passed + 1]))


def _weighed(evidence: MomentEvidence, origin: arb) -> Iterator[tuple[arb, arb]]:
    """Each interval whose weight the proof bounded."""
    witness, edge = evidence.witness, origin
    if witness.cuts:
        yield origin, witness.cuts[1]
        edge = witness.cuts[-1]
    for left, lower, upper, right in zones(witness.cuts):
        yield from ((left, right), (lower, upper), (upper, right))
    for lower, upper, _ in witness.isolated:
        if edge < lower:
            yield edge, lower
        yield from ((lower, upper), guarded(lower, upper))
        edge = upper if edge < upper else edge


def _moments(
    evidence: MomentEvidence, periodic: bool, empty: list[list[str]]
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The samples and the proof. What Temple and Kato's bounds cut off an interval is added to ``empty``."""
    rows, witness, confined = evidence
    occupied, starts = [], [fraction(level.lower) for level in confined]
    for left, lower, upper, right in zones(witness.cuts):
        node, k = bisect.bisect_right(witness.nodes, lower), bisect.bisect_left(starts, fraction(lower))
        for level in (level for level in confined[k : k + 1] if level.upper <= upper):
            if lower < level.lower:
                occupied.append([_text(level.lower), _text(right), node])
                empty.append([_text(lower), _text(level.lower)])
            if level.upper < upper:
                occupied.append([_text(left), _text(level.upper), node])
                empty.append([_text(level.upper), _text(upper)])
    more: dict[str, Any] = {"moved": True} if rows.moved else {}
    if rows.block > 1:
        more |= {"block": rows.block, "spacing": exact_text(rows.unit)}
    intervals = _weighed(evidence, arb(0) if periodic else arb.neg_inf())
    return [_sample(beta, value, more) for beta, value in zip(rows.beta, rows.values)], {
        "method": "moments",
        "nodes": _texts(witness.nodes),
        "intervals": [_texts(ends) for ends in intervals],
        "occupied": occupied,
    }


def _texts(points: Sequence[arb]) -> list[str]:
    return [_text(x) for x in points]


def _determinant(evidence: DeterminantEvidence) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    rows, witness = evidence
    step, samples = rows.beta[witness.picked[0]], []
    stretch = {"stretch": exact_text(2 * rows.jitter)} if rows.jitter else {}
    for k, (j, value) in enumerate(zip(witness.picked, power_sums(rows, witness.picked)), 1):
        moved = {"moved": True} if k > 1 and (rows.jitter or rows.beta[j] != k * step) else {}
        samples.append(_sample(k * step, value, {**stretch, **moved}))
    exponent = int(witness.brackets[0].lower.man_exp()[1]) if witness.brackets else 0
    brackets = [[_in_units(a, exponent), _in_units(b, exponent), states] for a, b, states in witness.brackets]
    proof = {"method": "determinant", "exponent": exponent, "brackets": brackets, "power": witness.power}
    return samples, proof


def _in_units(z: arb, exponent: int) -> str:
    """z / 2^exponent. As a fraction, z = e^(τE) itself has a length in proportion to |E|."""
    mantissa, power = z.man_exp()
    return _text(arb((mantissa, power - exponent)))
