"""Shift and look again.

Shifting the energies by E_s multiplies F by e^(βE_s). That brings the lowest levels near the origin, where
they are resolved best, and its price is F at larger β. A kernel's bounds do not change under the shift
itself, so all of the gain is had by paying that price: each new look stretches the grid. It sees fewer
levels, more sharply, and counts only inside the intervals that are already certified.
"""

from collections.abc import Callable
from dataclasses import replace

from flint import arb

from hpinv.balls.numbers import total
from hpinv.balls.precision import precision
from hpinv.plans.levels.look import Look
from hpinv.plans.levels.search import Search
from hpinv.proofs.levels.findings import Findings, Weights, guarded
from hpinv.results.levels import Level

_STRETCH = 4
_MOST_LOOKS = 200


def refined(search: Search, first: Look, too_wide: Callable[[Findings], bool]) -> tuple[Findings, int]:
    """The levels after looking again, and the number of looks that helped.

    It stops when the next look would show little but the ground state, unless the levels are ``too_wide``:
    a user's function is seldom accurate at a β far past its own scale.
    """
    findings = _with_look(first.sharpened(), first, search.weights, [])
    last, helped = first, 0
    while findings.levels and helped < _MOST_LOOKS:
        seen = last.score[-1]
        promising = seen > 4 or (last.exhausted and seen == len(findings.levels) > 1)
        again = search.look(last.step * _STRETCH) if promising or too_wide(findings) else None
        if again is None or again is last:
            break
        merged = _with_look(findings, again, search.weights, [again.sharpened()])
        if merged.levels == findings.levels:
            break
        findings, last, helped = merged, again, helped + 1
    return findings, helped


def _with_look(findings: Findings, look: Look, weights: Weights, others: list[Findings]) -> Findings:
    with precision(max([look.bits, *(level.lower.bits() + level.upper.bits() for level in findings.levels)])):
        for other in (*others, *look.simplified(weights)):
            findings = narrowed(findings, other, weights) if weights.floor else spliced(findings, other)
    return findings


def _overlap(a: Level, b: Level) -> bool:
    return not (a.upper < b.lower or b.upper < a.lower)


def narrowed(old: Findings, new: Findings, weights: Weights) -> Findings:
    """Where neither misses a level, the spectrum in an old interval lies in the new ones that meet it."""
    complete, levels = old.complete(), []
    for level in complete:
        covered = new.complete_below is not None and new.complete_below > level.upper
        parts = [other for other in new.levels if _overlap(other, level)] if covered else []
        if len(parts) == 1:
            levels.append(_clipped(level, parts[0]))
        elif parts and all(_belongs(part, level, old, weights) for part in parts):
            levels += [replace(_clipped(part, level), weight_below=arb(0)) for part in parts]
        else:
            levels.append(level)
    return Findings(weights.indexed(levels) + old.levels[len(complete) :], old.complete_below)


def _clipped(level: Level, to: Level) -> Level:
    lower = to.lower if to.lower > level.lower else level.lower
    upper = to.upper if to.upper < level.upper else level.upper
    return (
        level if lower is level.lower and upper is level.upper else replace(level, lower=lower, upper=upper)
    )


def _belongs(part: Level, level: Level, old: Findings, weights: Weights) -> bool:
    """Whether all the spectrum in a new interval lies in this old one, and is still counted."""
    alone = all(other is level or not _overlap(part, other) for other in old.levels)
    below = old.complete_below is not None and part.upper < old.complete_below
    return bool(alone and below and (part.multiplicity or not weights.integer))


def spliced(old: Findings, new: Findings) -> Findings:
    """``old``, with as many of its lowest levels as possible replaced by narrower ones from ``new``."""
    best = old
    for j, level in enumerate(old.levels):
        head = [other for other in new.levels if other.lower <= guarded(level.lower, level.upper)[1]]
        parts = [other for other in head if level.lower <= other.lower and other.upper <= level.upper]
        if not parts or parts[-1] is not head[-1] or not _accounts_for(parts, level):
            break
        # What the old interval holds beyond its parts now lies between levels.
        spill = level.weight_upper - total(part.weight_lower for part in parts)
        rest = old.levels[j + 1 :]
        rest[:1] = [replace(above, weight_below=(above.weight_below + spill).upper()) for above in rest[:1]]
        best = Findings(head + rest)
    return best


def _accounts_for(parts: list[Level], level: Level) -> bool:
    """Whether the parts hold nearly all that the level does."""
    return bool(total(part.weight_lower for part in parts) > arb(0.99) * level.weight_lower)
