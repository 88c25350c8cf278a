"""Bounds on the weight of an interval I, from combinations of the samples.

Let F(β) = ∫ k(β, E) dμ(E) with μ ≥ 0, and s = ±1. If Σ w_j k(β_j, E) ≥ s on I, and is nowhere negative on the
rest of the support, then s μ(I) ≤ Σ w_j F(β_j).
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb, arb_mat, ctx

from .cumulative import decimal
from .document import Document, Unproved, ball, exact, limit, need
from .exponentials import Minima, Sum, Work, nowhere_negative

#: An end of an interval: a fraction, or the float ±∞.
End = Any
_INFINITY = float("inf")
_MOST_SAMPLES, _MOST_BITS, _MOST_DIRECTIONS, _MOST_DRAWS, _MOST_LEVELS = 4096, 16384, 256, 10**9, 256
_KERNELS = {
    "plain": "exp(-beta E)",
    "periodic": "exp(-beta E) + exp(-(T - beta) E)",
    "fermionic": "exp(-beta E)/(1 + exp(-T E))",
}
_NOISES = (
    "independent Gaussian noise, with at most the file's deviations",
    "Gaussian noise, with at most the file's covariance",
    "the mean of {0[draws]} independent Gaussian draws, which estimate at most the file's covariance for it",
)


def _end(text: Any) -> End:
    return float(text) if text in ("inf", "-inf") else exact(text)


def _value(text: Any) -> arb:
    """A weight or a value of F. Its exponent may be too large for a fraction."""
    return decimal(text) if re.search(r"e-?\d{7}", str(text)) else ball(text)


def _stated(document: Document, name: str, sentence: str) -> Any:
    """A hypothesis which, if the result lists it, must be listed with this very value."""
    value = document.assume(name, sentence)
    listed = document.data["hypotheses"][name]["listed_as"]
    need(listed in (None, sentence.format(value)), f"the result lists the hypothesis {name} as it is used")
    return value


def _largest(weight: arb, sample: dict[str, Any]) -> arb:
    """The most that a weight times a number in the sample's enclosure can be."""
    return (weight * _value(sample["lower"])).max(weight * _value(sample["upper"]))


class Noise:
    """Gaussian noise ε with a covariance of at most C, seen along k directions W that do not depend on it.

    With S = W C Wᵀ, the form (Wε)ᵀ S⁻¹ (Wε) is at most a χ²_k, or Hotelling's T² if C comes from n draws.
    Where it is at most r², Cauchy-Schwarz gives |v · ε| ≤ r √(vᵀ C v) for all v = cW at once.
    """

    def __init__(self, document: Document, free_baseline: bool) -> None:
        plan, self.samples = document.witness["noise"], document.data["samples"]
        need(document.has("noise"), "the hypothesis noise is needed, but is not listed")
        draws = exact(document.data["hypotheses"]["noise"]["value"]["draws"])
        correlated = "covariance" in document.data
        need(correlated or not draws, "the draws come with their covariance")
        model = document.assume(
            "noise",
            f"each measured value is F plus {_NOISES[correlated + bool(draws)]}; "
            "the enclosures of F hold together but for the probability {0[enclosures_fail]}; and the "
            "directions are one of {0[choices]} sets that do not depend on the noise",
        )
        shown = document.assume("confidence", "the bounds need only hold with confidence {}")
        listed = re.findall(r"with confidence ([\d./e-]*\d)", " ".join(document.result["assumptions"]))
        confidence = max(map(exact, [shown, *listed]))
        count, choices = len(plan["directions"]), exact(model["choices"])
        limit(count, _MOST_DIRECTIONS, "directions")
        limit(draws, _MOST_DRAWS, "draws")
        ctx.prec = 384 + 4 * count
        self.radius = r = ball(exact(plan["radius"]))
        limit(abs(exact(plan["radius"])), 10**9 if not draws else 10**150, "for a radius")
        need(r > 0 and count and choices >= 1 and (draws > count or not draws), "the confidence ball is one")
        if draws:
            x = ball(draws - 1) / (ball(draws - 1) + r * r)
            tail = x.beta_lower(ball(draws - count) / 2, arb(count) / 2, regularized=True)
        else:
            tail = (r * r / 2).gamma_upper(arb(count) / 2, regularized=1)
        risk = ball(abs(exact(model["enclosures_fail"]))) + ball(choices) * tail
        need(risk <= ball(1 - confidence), "the confidence ball has the stated confidence")
        rows = [[exact(entry) for entry in row] for row in plan["directions"]]
        need(not (free_baseline and any(map(sum, rows))), "each direction drops the baseline")
        self.directions = arb_mat([[ball(entry) for entry in row] for row in rows])
        self.covariance = None
        if correlated:
            read = cache(ball)
            self.covariance = arb_mat([list(map(read, row)) for row in document.data["covariance"]])
        law = f"Hotelling's T^2 for {draws} draws" if draws else "chi^2"
        document.verified.append(f"the radius for {count} directions has the confidence {shown}, by {law}")

    def bound(self, along: list[Any]) -> tuple[list[arb], arb]:
        """v = cW, and the most that Σ v_j F(β_j) can be. A standard error is a seminorm of the draws."""
        row = arb_mat([[ball(exact(c)) for c in along]]) * self.directions
        pairs = [(v, sample["measured"]) for v, sample in zip(row.entries(), self.samples, strict=True)]
        if self.covariance is None:
            variance = sum((v * v * ball(exact(each["sigma"]) ** 2) for v, each in pairs), arb(0))
        else:
            (variance,) = (row * self.covariance * row.transpose()).entries()
        rounding = sum((abs(v * ball(each.get("rounding", 0))) for v, each in pairs), arb(0))
        noise = self.radius * (variance.abs_upper().sqrt() + rounding)
        return row.entries(), sum((_largest(v, each) for v, each in pairs), noise)


class Measure:
    """What the file says of μ, and the bounds that follow."""

    def __init__(self, document: Document) -> None:
        self.document, self.samples, self.work = document, document.data["samples"], Work()
        limit(len(self.samples), _MOST_SAMPLES, "samples")
        self.beta = [exact(sample["at"]) for sample in self.samples]
        _stated(document, "positive", "F is the transform of a positive measure")
        need(document.has("kernel"), "the hypothesis kernel is needed, but is not listed")
        kernel = document.data["hypotheses"]["kernel"]["value"]
        self.kernel, self.free_baseline = kernel["name"], kernel["free_baseline"] is not False
        self.period = Fraction(0) if self.kernel == "plain" else exact(kernel["period"])
        document.assume(
            "kernel",
            f"each sample encloses the integral of {_KERNELS[self.kernel]}"
            + f" with T = {self.period}" * (self.kernel != "plain")
            + ", plus one unknown constant" * self.free_baseline
            + ", after the source's rows were picked or pooled, and any known baseline and sign removed",
        )
        self.gap: End = -_INFINITY
        self.ceiling: End = _INFINITY
        self.moved: End = -_INFINITY
        if self.kernel != "fermionic":
            self.gap = exact(_stated(document, "gap", "the measure has no support below E = {}"))
        if document.has("ceiling"):
            self.ceiling = exact(_stated(document, "ceiling", "the measure has no support above E = {}"))
        if document.has("moved_below"):
            meaning = "the samples allow for moving the weight below E = {} up to there, or into the baseline"
            self.moved = exact(document.assume("moved_below", meaning))
        self.noise = Noise(document, self.free_baseline) if "noise" in document.witness else None

    def envelope(self, beta: Fraction) -> arb:
        """A bound on F(β) from F ≤ A β^-p for 0 < β ≤ edge. At β = 0 it follows by Fatou's lemma."""
        meaning = "|F(beta)| <= {0[size]} * beta^{0[exponent]} for beta <= {0[edge]}"
        stated = _stated(self.document, "near_zero", meaning)
        size, exponent, edge = (exact(stated[key]) for key in ("size", "exponent", "edge"))
        need(edge > 0 and 0 <= beta <= edge and (beta > 0 or exponent >= 0), "the envelope holds where used")
        return ball(size) * ball(beta) ** ball(exponent) if beta else ball(size * (exponent == 0))

    def combination(self, witness: dict[str, Any]) -> tuple[Sum, arb]:
        """Σ w_j k(β_j, E), times the kernel's denominator, and the most that its integral can be."""
        texts = witness["weights"]
        need(not self.free_baseline or sum(map(exact, texts)) == 0, "the combination drops the baseline")
        self.work.spend(16 * len(texts))
        weights = list(map(_value, texts))
        need(all(w.is_finite() for w in weights), "the weights are finite")
        used = [j for j, (_, w) in enumerate(zip(self.beta, weights, strict=True)) if not w.is_zero()]
        terms = [(self.beta[j], weights[j]) for j in used]
        value = sum((_largest(weights[j], self.samples[j]) for j in used), arb(0))
        if self.noise and "along" in witness:
            self.work.spend(len(weights) * len(witness["along"]) + len(weights) ** 2 // 16)
            further, most = self.noise.bound(witness["along"])
            terms, value = terms + list(zip(self.beta, further)), value + most
        for beta, weight in witness.get("envelope", []):
            self.work.spend(_MOST_SAMPLES)
            terms.append((exact(beta), ball(exact(weight))))
            value += terms[-1][1].max(arb(0)) * self.envelope(exact(beta))
        f: Sum = defaultdict(arb)
        for beta, weight in terms:
            for rate in (beta, self.period - beta) if self.kernel == "periodic" else (beta,):
                f[rate] += weight
        return dict(f), value

    def pieces(self, sign: int, low: End, high: End) -> Iterator[tuple[int, End, End]]:
        """Closed intervals that cover the support, each with the level that the combination must keep."""
        bottom = max(self.gap, self.moved)
        top = max(self.ceiling, self.moved)
        low, high = max(low, bottom), min(high, top)
        if low > high:
            yield 0, bottom, max(bottom, top)
            return
        yield sign, low, high
        yield from ((0, a, b) for a, b in ((bottom, low), (high, top)) if a < b)

    def keeps_level(self, f: Sum, level: int, low: End, high: End) -> bool:
        """Whether f ≥ level times the kernel's denominator on [low, high]. The half E < 0 is mirrored."""
        f = defaultdict(arb, f)
        for rate in (Fraction(0), self.period) if self.kernel == "fermionic" else (Fraction(0),):
            f[rate] -= level
        if self.kernel == "fermionic" and low < 0:
            mirrored, stop = {-rate: c for rate, c in f.items()}, None if low == -_INFINITY else -low
            if not nowhere_negative(mirrored, max(-high, Fraction(0)), stop, self.work):
                return False
            low = Fraction(0)
        return low > high or nowhere_negative(f, low, None if high == _INFINITY else high, self.work)

    def bound(self, witness: dict[str, Any], sign: int, low: End, high: End) -> arb:
        """The most that sign · μ([low, high]) can be. The witness is for a wider or a narrower interval."""
        a, b = map(_end, witness["between"])
        inner, outer = ((low, high), (a, b))[::sign]
        start, stop = max(inner[0], self.gap), min(inner[1], self.ceiling)
        need(start > stop or (outer[0] <= start and stop <= outer[1]), "the witness is for it")
        need(a > self.moved or self.moved == -_INFINITY, "no weight was moved in the interval")
        limit(witness["bits"], _MOST_BITS, "bits")
        ctx.prec = max(witness["bits"], 64)
        f, value = self.combination(witness)
        pieces = list(self.pieces(sign, a, b))
        if "nodes" in witness:
            need(self.kernel == "plain", "nodes go with the plain kernel")
            minima = Minima(f, [exact(x) for x in witness["nodes"]], exact(witness["radius"]), self.work)
            holds = all(minima.at_least(t, x, None if y == _INFINITY else y) for t, x, y in pieces)
        else:
            holds = all(self.keeps_level(f, *piece) for piece in pieces)
        need(holds, "the combination of the kernels lies above its target")
        return value

    def check(self, between: list[Any], lower: Any, upper: Any, witnesses: dict[str, Any]) -> None:
        """lower ≤ μ(between) ≤ upper. A lower bound of 0 and an upper one of ∞ need no witness."""
        (low, high), name = map(_end, between), "the weight in [{}, {}]".format(*between)
        sides = ("lower", -1, "least", lower, _end(lower) > 0), ("upper", 1, "most", upper, upper != "inf")
        for key, sign, word, end, _ in (side for side in sides if side[-1]):
            try:
                need(witnesses[key], "it has a witness")
                need(self.bound(witnesses[key], sign, low, high) <= sign * ball(end), "the samples give it")
            except Unproved as error:
                raise Unproved(f"{name} is at {word} {end} (it is not shown that {error})") from None
        self.document.verified.append(f"{name} is from {lower} to {upper}")


def check(document: Document) -> None:
    """The result of ``weight``."""
    result, measure = document.result, Measure(document)
    need(result["claim"] == "weight" and "levels" not in result, "the result is a weight")
    need(measure.kernel == "fermionic" or exact(result["gap"]) == measure.gap, "the result shows its gap")
    measure.check(result["between"], result["lower"], result["upper"], document.witness)


def check_levels(document: Document) -> None:
    """Disjoint intervals that each hold weight, with bounds on it and on the weight between them."""
    result, measure, previous = document.result, Measure(document), "-inf"
    need(result["claim"] == "levels", "the result is of levels")
    need(result["complete_below"] is None, "no level is missed below complete_below")
    limit(len(result["levels"]), _MOST_LEVELS, "levels")
    need(len(result["levels"]) == len(document.witness["levels"]), "each level has a witness")
    for level, witness in zip(result["levels"], document.witness["levels"]):
        ends = [level["lower"], level["upper"]]
        name = "[{}, {}]".format(*ends)
        need(_end(previous) < exact(ends[0]) <= exact(ends[1]), f"{name} lies above the level before it")
        need(level["multiplicity"] is level["index"] is None, f"{name} has its multiplicity and its index")
        need(exact(level["weight_lower"]) > 0, f"{name} holds spectrum")
        measure.check([previous, ends[0]], "0", level["weight_below"], {"upper": witness["below"]})
        measure.check(ends, level["weight_lower"], level["weight_upper"], witness)
        previous = ends[1]
    document.verified.append(f"each of the {len(result['levels'])} intervals holds spectrum")
