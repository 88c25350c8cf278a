"""Levels from samples. Each proof bounds the weights of some intervals, and every statement must follow.

The periodic kernel is the plain one for μ plus its image e^(-TE) dμ at -E. That is μ above 0, and 2μ at 0.
"""

import math
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from . import determinant, hermite
from .cumulative import Cumulative, Cut, Fact, decimal, point
from .document import Document, ball, limit, need

_METHODS = {"moments": hermite.facts, "determinant": determinant.facts}


def _samples(document: Document, proof: dict[str, Any]) -> list[Any]:
    start, stop = proof["samples"]
    need(0 <= start < stop <= len(document.data["samples"]), "a proof's samples must be in the file")
    return document.data["samples"][start:stop]


def _work(samples: list[Any], proof: dict[str, Any]) -> float:
    """About the number of operations on balls, each weighted by its precision."""
    size, bits = len(samples), proof["bits"]
    need(type(bits) is int and bits >= 64, "a proof needs at least 64 bits")
    limit(bits, 100_000, "bits")
    if proof["method"] == "determinant":
        count = size * (size + sum(abs(states) + 1 for _, _, states in proof["brackets"]))
    else:
        items, block = len(proof["intervals"]) + len(proof["occupied"]), abs(samples[0].get("block", 1))
        limit(block, 2**20, "rows in a block")
        count = (size + items) * (4 * size + block)
        count += 0 if hermite.is_uniform([point(sample["at"]) for sample in samples]) else size**3
    return count * (1 + bits / 1000) ** 1.6


def _hypotheses(document: Document) -> tuple[Cut, Fraction, bool]:
    """The cut below which there is no spectrum, the least weight or 0, and whether weights are whole."""
    document.assume("positive", "the measure is positive")
    floor, integer, periodic = Fraction(0), document.has("integer"), document.has("period")
    if document.has("min_weight"):
        floor = point(document.assume("min_weight", "the measure consists of levels of weight at least {}"))
        need(0 < floor == point(document.result["min_weight"] or 0), "min_weight must be the result's")
    if integer:
        document.assume("integer", "the measure consists of levels with integer weights")
        need(document.result["weights"] == "integer", "the result does not say that weights are integers")
        floor = Fraction(math.ceil(floor or 1))
    if periodic:
        document.assume(
            "period", "the kernel is exp(-beta E) + exp(-({} - beta) E), and no energy is negative"
        )
    else:
        document.assumed["the kernel is exp(-beta E)"] = None
    for key, meaning in (
        ("block", "a sample with a block encloses the mean of F at so many evenly spaced beta"),
        ("moved", "hpinv rightly moved some enclosures, by convexity, from the source's beta to the file's"),
        ("stretch", "the beta of the samples with a stretch share one relative error of at most that size"),
    ):
        if any(key in sample for sample in document.data["samples"]):
            document.assumed[meaning] = None
    return (Fraction(0) if periodic else -math.inf, 0), floor, integer


def check(document: Document) -> None:
    result, proofs = document.result, document.witness["proofs"]
    need(result["claim"] == "levels" and "terms" not in result, "the result must be levels, without terms")
    limit(len(proofs), 500, "proofs")
    limit(len(result["levels"]) + len(document.witness["empty"]), 20_000, "levels and empty intervals")
    limit(sum(len(_samples(document, proof)) for proof in proofs), 50_000, "samples in use")
    lists = (proof.get(key, ()) for proof in proofs for key in ("nodes", "intervals", "occupied", "brackets"))
    limit(sum(map(len, lists)), 50_000, "nodes, intervals and brackets")
    limit(sum(_work(_samples(document, proof), proof) for proof in proofs), 10**9, "units of work")
    origin, floor, integer = _hypotheses(document)
    saved, facts = ctx.prec, list[Fact]()
    try:
        for proof in proofs:
            plain = integer and not document.has("period")
            need(proof["method"] == "moments" or plain, "the determinant needs integer weights and no period")
            ctx.prec = proof["bits"]
            facts += _METHODS[proof["method"]](_samples(document, proof), proof)
        ctx.prec = max((proof["bits"] for proof in proofs), default=64)
        _statements(document, facts, origin, floor, integer)
    finally:
        ctx.prec = saved


def _statements(document: Document, facts: list[Fact], origin: Cut, floor: Fraction, integer: bool) -> None:
    levels, complete = document.result["levels"], document.result["complete_below"]
    spans = [((point(level["lower"]), 0), (point(level["upper"]), 1)) for level in levels]
    empty = [((point(left), 0), (point(right), 1)) for left, right in document.witness["empty"]]
    top = origin if complete is None else (point(complete), 0)
    cuts = [top, *(cut for ends in (*((f.start, f.end) for f in facts), *spans, *empty) for cut in ends)]
    weight, zero = Cumulative(cuts, origin, ball(floor), integer), arb(0)
    for fact in facts:
        weight.add(fact)
    for start, end in empty:  # With too little weight for a level, an interval has none.
        need(weight.at_most(start, end, zero), "an interval that the witness calls empty may hold spectrum")
        weight.add(Fact(start, end, zero, zero))

    edge, missed = origin, f"no level is missed below {complete}"
    below: int | None = 0  # The number of states below the edge, while that is known.
    for k, (level, (start, end)) in enumerate(zip(levels, spans)):
        name = f"level {k}, [{level['lower']}, {level['upper']}],"
        least, most, between = (level[key] for key in ("weight_lower", "weight_upper", "weight_below"))
        need(edge[0] < start[0] <= end[0], f"{name} lies above the one before")
        holds = decimal(least) > 0 and weight.at_least(start, end, decimal(least))
        need(holds, f"{name} holds spectrum, of weight at least {least}")
        need(weight.at_most(start, end, decimal(most)), f"{name} has weight at most {most}")
        need(weight.at_most(edge, start, decimal(between)), f"{name} has weight_below at most {between}")
        need(weight.at_most(edge, min(start, top), zero), missed)
        states, index = level["multiplicity"], level["index"]
        if states is not None:
            counted = integer and type(states) is int and weight.at_least(start, end, arb(states))
            need(counted and weight.at_most(start, end, arb(states)), f"{name} has multiplicity {states}")
        if index is not None:
            counted = integer and type(index) is int and index == below
            need(counted and weight.at_most(edge, start, zero), f"{name} has index {index}")
        edge, below = end, None if index is None or states is None else index + states
    need(weight.at_most(edge, top, zero), missed)

    document.verified.append(f"{len(levels)} interval(s) hold spectrum, with their weights and weight_below")
    for key in ("multiplicity", "index"):
        if count := sum(level[key] is not None for level in levels):
            document.verified.append(f"the {key} of {count} level(s)")
    if complete is not None:
        document.verified.append(missed)
