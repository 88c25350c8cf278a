"""Certificates of weights, and of levels that rest on weights: each bound is one combination of samples.

The prover's combinations may touch their targets, and the checker needs room. A printed bound is rounded
outward, so half of that rounding is spent on lifting the combination.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, fraction, log_size, total
from hpinv.balls.precision import precision
from hpinv.balls.printing import bounds_text, exact_text, lower_text, upper_text
from hpinv.certificates.checking import accepted
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.levels.hermite import dot, hermite_conditions
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.basis import BasisPlan, balanced, ball_of, combinations
from hpinv.proofs.weights.rows import ROW_SHARE, Data
from hpinv.results.levels import Levels
from hpinv.results.weight import Weight
from hpinv.routes.weights.evidence import Combined, Touching

Record = dict[str, Any]


@stored
@dataclass(frozen=True, eq=False)
class WeightCertificate:
    """Writes the certificate of a ``Weight``."""

    data: Data
    plan: BasisPlan
    #: The gap, the ceiling and the envelope that the proofs used.
    used: Properties
    #: Every bound that was proved.
    evidence: tuple[Combined | Touching, ...]

    def __call__(self, result: Weight) -> Record:
        printed = result._payload()
        with precision(self.plan.bits):
            file = _File(self.data, self.plan, self.used, result.assumptions)
            witness = file.witnesses(self.evidence, printed["lower"], printed["upper"])
            parts = file.finished({"kind": "weight", **witness})
        return accepted(result, parts)


@stored
@dataclass(frozen=True, eq=False)
class WeighedLevelsCertificate:
    """Writes the certificate of ``Levels`` whose intervals were proved to hold weight."""

    data: Data
    plan: BasisPlan
    used: Properties
    #: For each level, the bounds on its weight, and those on the weight below it.
    evidence: tuple[tuple[tuple[Combined, ...], tuple[Combined, ...]], ...]

    def __call__(self, result: Levels) -> Record:
        with precision(self.plan.bits):
            file, levels = _File(self.data, self.plan, self.used, result.assumptions), []
            for level, (inside, below) in zip(result._payload()["levels"], self.evidence):
                witness = file.witnesses(inside, level["weight_lower"], level["weight_upper"])
                levels.append(witness | {"below": file.witnesses(below, "0", level["weight_below"])["upper"]})
            parts = file.finished({"kind": "weighed-levels", "levels": levels})
        return accepted(result, parts)


class _File:
    """The samples and hypotheses of a certificate, and witnesses that refer to them."""

    def __init__(self, data: Data, plan: BasisPlan, used: Properties, listed: Sequence[str]) -> None:
        self.data, self.plan, self.used, self.listed = data, plan, used, listed
        self.digits = int(0.3 * plan.bits)
        self.samples = [_sample(row.beta, row.value, self.digits) for row in data.rows]
        self._written: list[Record] = []

    def witnesses(self, evidence: Iterable[Combined | Touching], lower: str, upper: str) -> Record:
        """The witnesses of two printed bounds, from the best evidence on each side."""
        found: Record = {"lower": None, "upper": None}
        for name, sign, text in (("lower", -1, lower), ("upper", 1, upper)):
            if text != ("inf" if sign > 0 else "0"):
                best = min((each for each in evidence if each.sign == sign), key=lambda each: each.most)
                with precision(self.plan.bits + 4 * len(text) + best.most.bits()):
                    room = ((sign * arb(text) - best.most) / 2).lower().max(arb(0))
                found[name] = (
                    self._combined(best, room) if isinstance(best, Combined) else self._touching(best, room)
                )
                self._written.append(found[name])
        return found

    def finished(self, witness: Record) -> Record:
        for each in self._written:
            each["weights"] += ["0"] * (len(self.samples) - len(each["weights"]))
        record = {"samples": self.samples, "hypotheses": self._hypotheses(), "witness": witness}
        if self.plan.gaussian:
            self._add_noise(record)
        return record

    def _weights(self, weights: Sequence[arb]) -> list[str]:
        """Beside a free baseline they sum to zero exactly."""
        texts = [lower_text(weight.mid(), self.digits) for weight in weights]
        if self.data.kernel.free_baseline:
            texts[-1] = exact_text(-sum(map(Fraction, texts[:-1]), Fraction(0)))
        return texts

    def _combined(self, evidence: Combined, room: arb) -> Record:
        """The coefficients of the basis, as weights on the rows. The anchor lifts the combination."""
        data, plan, (first, *others) = self.data, self.plan, evidence.combination
        anchor, count = balanced(data, plan.anchor), len(data.rows)
        size = dot(anchor, [row.value for row in (*data.rows, *data.stated)]).abs_upper()
        record: Record = {"between": _between(evidence.low, evidence.high), "bits": plan.bits}
        if plan.gaussian:
            along, others = others[: len(plan.mixing)], others[len(plan.mixing) :]
            along = (arb_mat([along]) * arb_mat(plan.mixing)).entries()
            record["along"] = [lower_text(c.mid(), self.digits) for c in along]
        vectors, _ = combinations(data, () if plan.gaussian else plan.directions)
        kept = [[w * scale for w in each] for each, scale in zip(vectors, plan.scales) if not scale.is_zero()]
        lifted = first + (room / size if size > 0 else 1)
        weights = (arb_mat([[lifted, *others]]) * arb_mat([list(anchor), *kept])).entries()
        if data.stated:
            pairs = zip(data.stated, weights[count:])
            record["envelope"] = [
                [exact_text(row.beta), lower_text(w.mid(), self.digits)] for row, w in pairs
            ]
        return record | {"weights": self._weights(weights[:count])}

    def _touching(self, evidence: Touching, room: arb, extra: int = 0) -> Record:
        """Markov's combination sign · A + cK, lifted at each node, with its slopes there all but zero."""
        if not room > 0:
            raise ProofError(
                "this result has no certificate: its bound is attained exactly, which balls cannot show; "
                "state sample_digits (--sample-digits)"
            )
        sign, nodes, (left, right) = evidence.sign, evidence.nodes, evidence.ends
        bits = 2 * evidence.bits + 128 + extra
        with precision(bits + evidence.bits):
            beta = [ball(x) for x in evidence.beta]
            conditions = hermite_conditions(beta, [node - nodes[0] for node in nodes])
            wanted: list[list[Any]] = []
            for i, node in enumerate(nodes):
                scale, (flat, steep) = (beta[0] * (node - nodes[0])).exp(), conditions[2 * i : 2 * i + 2]
                wanted += [[scale * sign * int(left < node < right), scale, -flat[-1]], [0, 0, -steep[-1]]]
            square = arb_mat([row[:-1] for row in conditions]).mid()
            solved = square.solve(arb_mat(wanted).mid(), nonstop=True, algorithm="approx").tolist()
            shifts = [(x * nodes[0]).exp() for x in beta]
            step, ones, k = ([c * s for c, s in zip(each, shifts)] for each in zip(*solved, (0, 0, 1)))

            def at(weights: list[arb], energy: arb) -> arb:
                return dot(weights, [(-x * energy).exp() for x in beta])

            def cost(weights: list[arb]) -> arb:
                return total(abs(w * value) for w, value in zip(weights, evidence.values)).upper()

            lift = room / cost(ones) / 2 ** (evidence.bits // 2)
            lifted = [a + lift * b for a, b in zip(step, ones)]
            factor = arb(0)
            for end in (left, right):
                factor = factor.max((max(sign, 0) + 2 * lift - at(lifted, end)) / at(k, end))
            factor += room / 4 / cost(k)
            weights = [(a + factor * b).mid() for a, b in zip(lifted, k)]
            if not all(weight.is_finite() for weight in weights):
                raise ProofError("the certificate's combination could not be found; state fewer digits")
            share = lift / at(list(map(abs, weights)), nodes[0]).max(arb(1))
            if not extra and share < arb((1, -evidence.bits)):  # The lift must show beside the rounding.
                return self._touching(evidence, room, math.ceil(-log_size(share) / math.log(2)))
            first = len(self.samples)
            digits = max(value.bits() for value in evidence.values) // 3 + 30
            self.samples += [_sample(x, value, digits) for x, value in zip(evidence.beta, evidence.values)]
            return {
                "between": _between(evidence.low, evidence.high),
                "bits": bits,
                "weights": ["0"] * first + [lower_text(weight, int(0.3 * bits)) for weight in weights],
                "nodes": [exact_text(fraction(node)) for node in nodes],
                "radius": lower_text(ball(1 / evidence.beta[-1]) / 2**evidence.bits, 2),
            }

    def _hypotheses(self) -> Record:
        data, used, kernel = self.data, self.used, self.data.kernel

        def entry(value: Any, **statement: Any) -> Record:
            sentences = (text for text in Properties(**statement).describe() if text in self.listed)
            return {"value": value, "listed_as": next(sentences, None)}

        model: Record = {"name": kernel.base.name, "free_baseline": kernel.free_baseline}
        if period := getattr(kernel.base, "period", None):
            model["period"] = exact_text(period)
        found = {"positive": entry(True, positive=True), "kernel": entry(model)}
        for name, value in (("gap", used.gap), ("ceiling", used.ceiling)):
            if value is not None:
                found[name] = entry(exact_text(value), **{name: value})
        if used.gap is not None and data.gap > used.gap:
            found["moved_below"] = entry(exact_text(data.gap))
        if data.near_zero:
            size, power, edge = data.near_zero
            texts = dict(zip(("size", "exponent", "edge"), map(exact_text, (size, -power, edge))))
            found["near_zero"] = entry(texts, near_zero=data.near_zero)
        return found

    def _add_noise(self, record: Record) -> None:
        data, known = self.data, self.data.covariance
        for j, (sample, row) in enumerate(zip(self.samples, data.rows)):
            sample["measured"] = dict(zip(("lower", "upper"), bounds_text(row.centre, self.digits)))
            if known is None:
                sample["measured"]["sigma"] = upper_text(row.sigma, 20)
            elif known.rounding:
                sample["measured"]["rounding"] = upper_text(known.rounding[j], 20)
        if known:
            record["covariance"] = _above(known, self.digits)
        record["witness"]["noise"] = {
            "directions": [self._weights(each) for each in self.plan.directions],
            "radius": exact_text(fraction(ball_of(data, self.plan.directions).radius)),
        }
        model = {
            "enclosures_fail": exact_text(2 * ROW_SHARE * data.failure),
            "choices": 2,
            "draws": known.draws if known else 0,
        }
        confidence = exact_text(1 - data.failure)
        listed = next((text for text in self.listed if f"with confidence {confidence}" in text), None)
        record["hypotheses"]["noise"] = {"value": model, "listed_as": None}
        record["hypotheses"]["confidence"] = {"value": confidence, "listed_as": listed}


def _sample(beta: Fraction, value: arb, digits: int) -> Record:
    lower, upper = bounds_text(value, digits)
    return {"at": exact_text(beta), "lower": lower, "upper": upper}


def _between(low: Fraction | None, high: Fraction | None) -> list[str]:
    return ["-inf" if low is None else exact_text(low), "inf" if high is None else exact_text(high)]


def _above(covariance: Covariance, digits: int) -> list[list[str]]:
    """Decimals that exceed the matrix by a positive semidefinite one, as 2|xy| ≤ t x² + y²/t for t > 0."""
    matrix, digits = covariance.matrix, min(digits, 40)
    scales = [row[j].abs_upper().sqrt().upper() for j, row in enumerate(matrix)]
    texts = [[""] * len(matrix) for _ in matrix]
    diagonal = [row[j] for j, row in enumerate(matrix)]
    for i, row in enumerate(matrix):
        for j in range(i):
            texts[i][j] = texts[j][i] = row[j].mid().str(digits, radius=False, more=True)
            error = (arb(texts[i][j]) - row[j]).abs_upper()
            diagonal[i] += error * scales[i] / scales[j]
            diagonal[j] += error * scales[j] / scales[i]
    for j, entry in enumerate(diagonal):
        texts[j][j] = upper_text(entry, digits)
    return texts
