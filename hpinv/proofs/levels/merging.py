"""From two true lists of levels to one, and from levels on the axis of ξ = ln(E - shift) to energies."""

from dataclasses import replace

from flint import arb

from hpinv.balls.numbers import total
from hpinv.balls.precision import precision
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights, guarded

#: No limit in ξ is taken past this, so that e^ξ stays printable.
_FAR = 10_000


def merged(old: EnclosedLevels, new: EnclosedLevels, weights: Weights) -> EnclosedLevels:
    """The old levels, narrowed or split by the new ones. A new interval counts only inside an old one."""
    both = narrowed(old, new, weights) if weights.floor else spliced(old, new)
    hypotheses = tuple(dict.fromkeys((*old.hypotheses, *new.hypotheses)))
    return both._replace(hypotheses=hypotheses, evidence=old.evidence + new.evidence)


def _overlap(a: Level, b: Level) -> bool:
    return not (a.upper < b.lower or b.upper < a.lower)


def narrowed(old: EnclosedLevels, new: EnclosedLevels, weights: Weights) -> EnclosedLevels:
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
    return EnclosedLevels(weights.indexed(levels) + old.levels[len(complete) :], old.complete_below)


def joined(first: EnclosedLevels, second: EnclosedLevels, weights: Weights) -> EnclosedLevels:
    """All that two proofs with a least weight show together, starting from the intervals of the first."""
    both = merged(first, second, weights)
    levels = [_pinned(level, both, second.levels, weights) for level in both.levels]
    top = guarded(levels[-1].lower, levels[-1].upper)[1] if levels else arb.neg_inf()
    higher = [other for other in second.levels if guarded(other.lower, other.upper)[0] > top]
    if levels and higher:
        passed = [x for x in second.levels[: -len(higher)] if x.upper > levels[-1].upper]
        between = higher[0].weight_below + total(x.weight_upper + x.weight_below for x in passed)
        higher[0] = replace(higher[0], weight_below=between.upper())
    limit = both.complete_below
    # If the second misses nothing below a point, its levels there are all that can lie past the first's
    # limit.
    if limit is not None and second.complete_below is not None and second.complete_below > limit:
        unlisted = second.levels[: len(second.levels) - len(higher)]
        if all(other.upper < limit for other in unlisted):
            limit = second.complete_below
    whole = both._replace(levels=levels + higher, complete_below=limit)
    complete = weights.indexed(whole.complete())
    return whole._replace(levels=complete + whole.levels[len(complete) :])


def _pinned(level: Level, known: EnclosedLevels, others: list[Level], weights: Weights) -> Level:
    """The level, cut down to another interval that holds only its spectrum, and has room for all of that."""
    for other in others:
        full = _overlap(other, level) and other.weight_lower >= level.weight_upper
        if full and _belongs(other, level, known, weights):
            level = _clipped(level, other)
    return level


def _clipped(level: Level, to: Level) -> Level:
    lower = to.lower if to.lower > level.lower else level.lower
    upper = to.upper if to.upper < level.upper else level.upper
    return (
        level if lower is level.lower and upper is level.upper else replace(level, lower=lower, upper=upper)
    )


def _belongs(part: Level, level: Level, old: EnclosedLevels, weights: Weights) -> bool:
    """Whether all the spectrum in a new interval lies in this old one, and is still counted."""
    alone = all(other is level or not _overlap(part, other) for other in old.levels)
    below = old.complete_below is not None and part.upper < old.complete_below
    return bool(alone and below and (part.multiplicity or not weights.integer))


def spliced(old: EnclosedLevels, new: EnclosedLevels) -> EnclosedLevels:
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
        best = EnclosedLevels(head + rest)
    return best


def _accounts_for(parts: list[Level], level: Level) -> bool:
    """Whether the parts hold nearly all that the level does."""
    return bool(total(part.weight_lower for part in parts) > arb(0.99) * level.weight_lower)


def in_energy(enclosed: EnclosedLevels, weights: Weights) -> EnclosedLevels:
    """E = shift + e^ξ, rounded outward by far less than an interval's margin."""
    energy, limit = weights.energy, enclosed.complete_below
    ends = [end for level in enclosed.levels for end in (level.lower, level.upper)]
    with precision(max((end.bits() for end in ends), default=0) + 256):
        levels = [
            replace(x, lower=energy(x.lower).lower(), upper=energy(x.upper).upper()) for x in enclosed.levels
        ]
        limit = None if limit is None else energy(limit if limit < _FAR else arb(_FAR)).lower()
    return enclosed._replace(levels=levels, complete_below=limit)
