"""Shrink the regions that hold every sum that fits, where they set the bounds on a fitted term."""

import functools
import heapq
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb_mat

from hpinv.balls.numbers import log_size
from hpinv.plans.ball_program import BallProgram
from hpinv.plans.weights.atoms import decimal_at
from hpinv.proofs.kernel import Kernel
from hpinv.proofs.terms.cones import Cones, Factor, Group, Span, pieces
from hpinv.proofs.terms.regions import Region, Regions, Run, Signs, is_alone

#: ln of the ratio of a cell's ends, and the rate times a step of β from which the next row sees nothing.
_CELL, _BLIND = 0.42, 40
#: From this rate times a step of β on, exponentials are too alike to be taken one by one.
_ALIKE = 3
#: A region is fine if its cones add at most about this share of the ball's radius.
_FINE = 0.01
#: A span at the end of an interval is at most this share of it.
_SHARE = 0.03
_OVERDRAFT = 3000


def edges_for(groups: list[Group], even: bool, decades: int) -> list[Fraction]:
    """From 0 outward, until only one row is left. A stronger signal needs narrower cells."""
    cell = _CELL if decades < 5 else 0.7 * _CELL if decades < 8 else 0.5 * _CELL
    first = math.log(0.5) - log_size(groups[-1].hull - groups[0].hull)

    def outward(ordered: list[Group]) -> list[Fraction]:
        last = math.log(_BLIND) - _log_step(ordered)
        count = min(math.ceil((last - first - 1) / cell), 200)
        logs = [first + math.log(k) for k in (1, 2)] + [first + 1 + k * cell for k in range(count + 1)]
        return [decimal_at(log, 3) for log in logs]

    below = [] if even else [-x for x in reversed(outward(groups[::-1]))]
    return [*below, Fraction(0), *outward(groups)]


def _log_step(groups: list[Group], count: int = 6) -> float:
    steps = (log_size(a.hull.mid() - b.hull.mid()) for a, b in zip(groups[:count], groups[1:]))
    return min(step for step in steps if step > -math.inf)


def run_rule(cones: Cones, kernel: Kernel) -> Callable[[tuple[Span, ...]], tuple[Run, ...]]:
    """Terms share a run if their spans are close, or both lie where exponentials are alike."""
    zero, edges = cones.edges.index(0) + 1, cones.edges
    fast, slow = (
        math.log(_ALIKE) - _log_step(g, 1 + kernel.even) for g in (cones.groups, cones.groups[::-1])
    )
    top = zero + sum(edge > 0 and log_size(edge) < fast for edge in edges)
    bottom = zero - sum(edge < 0 and log_size(edge) < slow for edge in edges)

    def is_close(a: Span, b: Span) -> bool:
        if min(a[1], b[1]) > top or max(a[0], b[0]) < bottom or (kernel.even and max(a[1], b[1]) <= zero + 1):
            return True
        return max(b[0] - a[1], a[0] - b[1]) < 0.5 * max(a[1] - a[0], b[1] - b[0])

    def runs_for(spans: tuple[Span, ...]) -> tuple[Run, ...]:
        starts = [k for k, b in enumerate(spans) if not k or not is_close(spans[k - 1], b)]
        runs = []
        for start, stop in zip(starts, [*starts[1:], len(spans)]):
            low, high = min(s[0] for s in spans[start:stop]), max(s[1] for s in spans[start:stop])
            level = kernel.free_baseline and is_close((low, high), (zero, zero))
            side = 0 if kernel.even and low < zero + 0.25 else 1 if low + high >= 2 * zero else -1
            runs.append(Run(stop - start, side if level or stop - start > 1 else 1, level))
        return tuple(runs)

    return runs_for


class Search:
    """Best-first bisection, within so many solves of a program."""

    def __init__(self, regions: Regions, solves: int) -> None:
        import numpy as np

        self.regions, self.left = regions, solves
        self._centre = np.array(list(map(float, regions.sphere.centre)))
        self._floats = functools.cache(self._in_floats)
        #: For each open region, about what the width of each span adds to its cones.
        self._looseness = {region: [math.inf] * len(region.spans) for region in regions.open}

    def _in_floats(self, span: Span, factor: Factor) -> tuple[Any, float, float]:
        """The generators over their size, that size's logarithm, and their relative error."""
        import numpy as np

        balls = self.regions.cones.generators(span, factor)
        entries = balls.entries()
        size = max(
            x.abs_upper() for x in entries[:: balls.ncols()] + entries[balls.ncols() - 1 :: balls.ncols()]
        )
        if not (size > 0 and size.is_finite()):
            return np.zeros((balls.nrows(), 1)), 0.0, math.inf
        columns = np.array(list(map(float, (balls / size).entries()))).reshape(balls.nrows(), -1)
        return columns, log_size(size), float(max(x.rad() for x in entries) / size)

    def _columns(self, region: Region) -> tuple[Any, Any, float]:
        """All generators, the slot of each, and their largest error."""
        import numpy as np

        parts = [
            (i, self._floats(span, slot.factor))
            for i, slot in enumerate(region.slots)
            for span in pieces(slot.span)
        ]
        owners = np.repeat([i for i, _ in parts], [part[0].shape[1] for _, part in parts])
        return np.hstack([part[0] for _, part in parts]), owners, max(part[2] for _, part in parts)

    def _with_margin(self, dual: Any, columns: Any, floors: Any, error: float) -> Any:
        """The combination plus enough of one that is positive on all generators to cover their errors."""
        import numpy as np

        inward = BallProgram(np.vstack([columns, np.ones(len(floors))]), np.eye(len(columns) + 1)[-1] * 2)
        inward.make_feasible()
        lift = inward.dual[:-1]
        heights = lift @ columns - (error + 1e-15) * abs(lift).sum()
        if not heights.min() > 0:
            return dual
        short = floors - dual @ columns + (1.1 * error + 1e-14) * abs(dual).sum()
        return dual + lift * max((short / heights).max(), 0)

    def _may_exclude(self, dual: Any) -> bool:
        """The unit ball is only about the true one."""
        return bool(self.regions.sphere.integrals(arb_mat([dual.tolist()]))[0] < 0)

    def _test(self, region: Region) -> None:
        """Rule out what signs can be, and see which spans keep the others in."""
        import numpy as np

        columns, owners, error = self._columns(region)
        masses = np.zeros(len(region.spans))
        for signs in sorted(region.signs):
            signed = columns * np.array(signs)[owners]
            program = BallProgram(signed, self._centre)
            if not program.make_feasible() or (program.distance > 0.7 and self._may_exclude(program.dual)):
                dual = self._with_margin(program.dual, signed, np.zeros(len(owners)), error)
                self.regions.exclude(region, signs, dual.tolist())
            self.left -= 1 + len(owners) // 100 + program.steps // 8
            if signs in region.signs:
                used, levels = program.masses()
                sizes = levels * np.linalg.norm(signed[:, used], axis=0)
                masses = np.maximum(masses, np.bincount(owners[used], sizes, len(masses)))
                if max(high - low for low, high in region.spans) > 1:
                    break  # It will be split, whatever the other signs do.
        if region.signs:
            stops = list(itertools.accumulate(run.terms for run in region.runs))
            shared = [
                masses[b - run.terms : b].sum()
                for run, b in zip(region.runs, stops)
                for _ in range(run.terms)
            ]
            widths = (self._width(span) for span in region.spans)
            self._looseness[region] = [(m + 1) * (_CELL * w) ** 2 / 8 for m, w in zip(shared, widths)]

    def _width(self, span: Span) -> float:
        """That which a cut can reduce."""
        return (
            0 if span in ((0, 1), (count := len(self.regions.cones.edges), count + 1)) else span[1] - span[0]
        )

    def _split(self, region: Region, k: int) -> list[Region]:
        low, high = region.spans[k]
        parts = self.regions.split(region, k, (low + high) // 2 if high - low > 1 else (low + high) / 2)
        del self._looseness[region]
        for part in parts:
            self._test(part)
        return [part for part in parts if part.signs]

    def _coarsest(self, region: Region) -> int | None:
        loose = self._looseness[region]
        return loose.index(max(loose)) if max(loose) > _FINE else None

    def _refine(self, key: Callable[[Region], Any], step: Callable[[Region], list[Region] | None]) -> None:
        """Work on the region with the least key, until ``step`` finds nothing to do there."""
        order = itertools.count(0, -1)
        heap = [(key(region), next(order), region) for region in self.regions.open]
        heapq.heapify(heap)
        # A region that has no bound at all is worth some more work.
        while heap and self.left > (-_OVERDRAFT if heap[0][0] == -math.inf else 0):
            if (parts := step(heapq.heappop(heap)[2])) is None:
                return
            for part in parts:
                heapq.heappush(heap, (key(part), next(order), part))

    def narrow_rate(self, place: float, side: int) -> None:
        """Move one end of the interval around a fitted rate inward."""

        def key(region: Region) -> float:
            return -side * region.spans[nearest(region, place)][side > 0]

        def step(region: Region) -> list[Region] | None:
            k = nearest(region, place)
            if (coarse := self._coarsest(region)) is not None:
                return self._split(region, coarse)
            reach = abs(region.spans[k][side > 0] - place)
            return (
                self._split(region, k) if self._width(region.spans[k]) > max(_SHARE * reach, 1e-12) else None
            )

        self._refine(key, step)

    def narrow_amplitude(self, place: float, side: int) -> None:
        """Lower the bound on side · a, for the term at a fitted rate."""
        solved: set[Region] = set()

        def key(region: Region) -> Any:
            bound = region.amplitudes.get((nearest(region, place), side))
            return -math.inf if bound is None else -bound

        def step(region: Region) -> list[Region] | None:
            k = nearest(region, place)
            low, high = region.spans[k]
            if region not in solved and is_alone(region, k) and high - low <= 1:
                solved.add(region)
                self._bound_amplitude(region, k, side)
                return [region]
            if (coarse := self._coarsest(region)) is not None:
                return self._split(region, coarse)
            scale = self.regions.scale((low, high))
            wide = self._width((low, high)) > 1e-12 and high - low > _SHARE * abs(low - place)
            blurs = not scale.rad() < scale * 0.05 / math.hypot(*self._centre)
            return self._split(region, k) if wide and blurs else None

        self._refine(key, step)

    def is_apart(self, place: float) -> bool:
        """Whether a finite interval around a fitted rate holds that term and no other."""
        picks = [(region, nearest(region, place)) for region in self.regions.open]
        if not picks:
            return False
        low, high = min(r.spans[k][0] for r, k in picks), max(r.spans[k][1] for r, k in picks)
        others = (span for r, k in picks for i, span in enumerate(r.spans) if i != k)
        return 1 <= low <= high <= len(self.regions.cones.edges) and all(
            b < low or a > high for a, b in others
        )

    def _bound_amplitude(self, region: Region, k: int, side: int) -> None:
        import numpy as np

        (columns, owners, error), duals = self._columns(region), dict[Signs, Any]()
        unit = math.exp(-min(max(self._floats(region.spans[k], Factor(0, 1))[1], -600), 600))
        for signs in region.signs:
            self.left -= 5
            signed, cost = columns * np.array(signs)[owners], side * signs[k] * (owners == k).astype(float)
            program = BallProgram(signed, self._centre, 1e-3 / math.hypot(1, *self._centre))
            if not program.make_feasible():
                program = BallProgram(signed, self._centre + program.dual * (1 - 0.99 / program.distance))
                program.make_feasible()
            program.maximise(cost, 0.0)
            duals[signs] = (self._with_margin(program.dual, signed, cost + 1e-12, error) * unit).tolist()
        self.regions.bound_amplitude(region, k, side, duals)


def nearest(region: Region, place: float) -> int:
    """The term whose span stays closest to a place."""
    reaches = [max(place - low, high - place) for low, high in region.spans]
    return reaches.index(min(reaches))
