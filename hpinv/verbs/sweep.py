"""``hpinv.sweep``: precision experiments."""

import itertools
import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple

from hpinv import limits
from hpinv.balls.numbers import Number, brief, exact, log_size, positive, short_decimal
from hpinv.balls.points import points
from hpinv.errors import GoalError, HpinvError, InputError, LimitError
from hpinv.plans.mellin.cutoff import kernel_width, paper_width, paper_y_max
from hpinv.plans.mellin.parameters import parse_window
from hpinv.proofs.hypotheses import guessed, verdict
from hpinv.proofs.mellin.windows import Window
from hpinv.report.plots import drawable
from hpinv.results.spectrum import Spectrum
from hpinv.results.sweep import SETTINGS, Run, Sweep
from hpinv.sources.convert import Transform, source
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.source import Execution, Source
from hpinv.verbs.calling import verb
from hpinv.verbs.eigenvalues import eigenvalues
from hpinv.verbs.spectrum import spectrum

_MOST_RUNS = 1000


class _Outcome(NamedTuple):
    """A verb's result, or the error that it raised."""

    result: Any
    error: HpinvError | None
    seconds: float


@verb
def sweep(
    transform: Transform,
    at: Number | Iterable[Number] | None = None,
    *,
    sample_digits: int | str | Iterable[int] | None = None,
    noise: Number | Iterable[Number] | None = None,
    alpha: Number | Iterable[Number] | None = None,
    shift: Number | Iterable[Number] | None = None,
    window: str | None = "auto",
    weights: Literal["positive", "integer"] = "positive",
    seed: int | None = None,
    confidence: Number | None = None,
    max_work: float = limits.MAX_WORK,
    **options: Any,
) -> Sweep:
    """Run ``spectrum`` and ``eigenvalues`` for each of several settings, and tabulate what they reach.

    Each of ``sample_digits``, ``noise``, ``alpha`` and ``shift`` is one value or a list. There is a run for
    every combination.

    Args:
        transform: Anything that ``spectrum`` takes.
        at: The energies of every curve. By default each run chooses its own.
        sample_digits: Every sample is trusted to a relative 10^-sample_digits, and no further.
        noise: Gaussian noise of this standard deviation is added to each value of a source that can be
            called. Samples are only taken to have it.
        alpha: The exponent α. By default each run chooses its own.
        shift: The shift of Section IV.
        window: "auto", "none" or "kaiser:B". The paper's laws are for "none".
        weights: What the count of levels may assume, as for ``eigenvalues``.
        seed: The seed of the noise; 0 by default.
        confidence: The probability with which each run's bounds from noisy values hold.
        max_work: The budget of work for each run, roughly in seconds.
        options: The other keywords of ``hpinv.source``. With ``workers``, the runs are shared out; if there
            is a ``checkpoint`` too, each run's samples are. Only the times depend on either.

    Raises:
        GoalError: Some runs failed. Its ``best`` is the table, with the reasons in its notes.
    """
    plan = _plan(sample_digits=sample_digits, noise=noise, alpha=alpha, shift=shift)
    varied = tuple(name for name in SETTINGS if len({getattr(run, name) for run in plan}) > 1)
    parse_window(window)
    if weights not in ("positive", "integer"):
        raise InputError(f'weights must be "positive" or "integer", not {brief(weights)}')
    if at is not None and not isinstance(at, str):
        at = list(itertools.islice(at, limits.POINTS + 1)) if hasattr(at, "__next__") else at
        points(at)
    base, workers = _shared_out(source(transform, **options))
    if seed is None and noise is not None and isinstance(base.origin, Evaluator):
        seed = 0 if base.accuracy.seed is None else base.accuracy.seed
    sources = {
        key: source(base, sample_digits=key[0], noise=key[1], seed=seed, confidence=confidence)
        for key in dict.fromkeys(map(_accuracy, plan))
    }
    curve = partial(spectrum, at=at, window=window, max_work=max_work)
    tasks: list[Any] = [partial(curve, sources[_accuracy(run)], **_choices(run)) for run in plan]
    tasks += [partial(eigenvalues, given, weights=weights, max_work=max_work) for given in sources.values()]
    outcomes = _attempt_all(tasks, workers)
    curves, counts = outcomes[: len(plan)], dict(zip(sources, outcomes[len(plan) :]))
    failures = {_name(run, varied): found.error for run, found in zip(plan, curves) if found.error}
    if all(found.result is None for found in curves):
        raise next(iter(failures.values()))
    energy = _energy([found.result for found in curves if found.result is not None])
    runs = [_measured(run, found, counts[_accuracy(run)], energy) for run, found in zip(plan, curves)]
    notes = [f"{name} failed: {error}" for name, error in failures.items()]
    notes += [f"no count of levels: {found.error}" for found in counts.values() if found.error]
    result = _table(base, runs, varied, {"energy": energy, "weights": weights, "seed": seed}, notes)
    if failures:
        raise GoalError(f"{len(failures)} of {len(plan)} runs gave no curve; {notes[0]}", result)
    return result


def _digits(value: Any, name: str) -> int:
    whole = isinstance(value, str) and value.strip().isascii() and value.strip().isdigit() and len(value) < 20
    return limits.check_digits(int(value) if whole else value, name)


def _values(given: Any, name: str) -> list[Any]:
    """The distinct values of a setting: one number, a sequence, or text with commas."""
    if given is None:
        return [None]
    several = isinstance(given, Iterable) and getattr(given, "shape", None) != ()
    items = given.split(",") if isinstance(given, str) else given if several else [given]
    read: Callable[[Any, str], Any] = {"sample_digits": _digits, "shift": exact}.get(name, positive)
    values = [read(item, name) for item in itertools.islice(items, _MOST_RUNS + 1)]
    if not values:
        raise InputError(f"{name} holds no values")
    return values if len(values) > _MOST_RUNS else list(dict.fromkeys(values))


def _plan(**settings: Any) -> list[Run]:
    if all(value is None for value in settings.values()):
        raise InputError(
            "there is nothing to vary: give a list for sample_digits, noise, alpha or shift, "
            "such as --sample-digits 15,26,60"
        )
    lists = [_values(settings[name], name) for name in SETTINGS]
    if math.prod(map(len, lists)) > _MOST_RUNS:
        raise LimitError(f"the sweep has more runs than the limit of {_MOST_RUNS:,}")
    return list(itertools.starmap(Run, itertools.product(*lists)))


def _accuracy(run: Run) -> tuple[int | None, Fraction | None]:
    return run.sample_digits, run.noise


def _choices(run: Run) -> dict[str, Any]:
    return {name: value for name in ("alpha", "shift") if (value := getattr(run, name)) is not None}


def _name(run: Run, varied: tuple[str, ...]) -> str:
    return "the run with " + ", ".join(f"{name} {run._cell(name)}" for name in varied)


def _shared_out(given: Source) -> tuple[Source, int | Executor | None]:
    """The source for each run, and the workers for the runs. Only one process may write a checkpoint."""
    if given.execution.checkpoint is not None:
        return given, None
    return replace(given, execution=Execution()), given.execution.workers


def _attempt_all(tasks: list[Any], workers: int | Executor | None) -> list[_Outcome]:
    from hpinv.running.parallel import ordered_map

    def attempt(index: int) -> _Outcome:
        started = time.process_time()
        try:
            return _Outcome(tasks[index](), None, time.process_time() - started)
        except HpinvError as error:
            return _Outcome(None, error, time.process_time() - started)

    return ordered_map(attempt, range(len(tasks)), workers)


def _energy(curves: list[Spectrum]) -> Fraction:
    """Where resolutions are compared: the highest peak of the best curve, or the middle of its points."""
    best = max(curves, key=lambda curve: (curve.y_max, curve.shift))
    floor = max(curve.shift for curve in curves)
    heights = {short_decimal(peak.at, 6): peak.height for peak in best.peaks if peak.at > floor}
    if heights:
        return max(heights, key=heights.__getitem__)
    places = sorted(x for curve in curves for x in curve.at if x > floor)
    return places[len(places) // 2]


def _measured(run: Run, curve: _Outcome, count: _Outcome, energy: Fraction) -> Run:
    levels = None if count.result is None else len(count.result)
    run = replace(run, levels=levels, eigenvalues=count.result, seconds=curve.seconds + count.seconds)
    if (found := curve.result) is None:
        return run
    distance = drawable(energy - found.shift)
    stated = [run.sample_digits, run.noise and -log_size(run.noise) / math.log(10)]
    digits = min((float(m) for m in stated if m), default=0.0)
    width = kernel_width(float(found.y_max), parse_window(found.window) or Window(Fraction(0)))
    return replace(
        run,
        **{name: getattr(found, name) for name in ("alpha", "shift", "window", "y_max")},
        y_max_law=paper_y_max(digits) if digits > 0 else None,
        resolution=distance * width,
        resolution_law=distance * paper_width(digits) if digits > 0 else None,
        radius=max(value.rad() for value in found.values),
        spectrum=found,
    )


def _table(
    given: Source, runs: list[Run], varied: tuple[str, ...], parameters: dict[str, Any], notes: list[str]
) -> Sweep:
    curves = [run.spectrum for run in runs if run.spectrum is not None]
    counts = [run.eigenvalues for run in runs if run.eigenvalues is not None]
    shared = [each for curve in curves for each in curve._hypotheses]
    further = [
        each._replace(text=f"for the levels, {each.text}")
        for count in counts
        for each in count._hypotheses
        if each not in shared
    ]
    # A run may be estimated for want of any hypothesis, which the hypotheses alone would not show.
    doubts = guessed(*("some runs are estimated" for r in (*curves, *counts) if r.status == "estimated"))
    return Sweep(
        claim="band-limited",
        **verdict(shared, (*shared, *further, *doubts), (*notes, *given.value_notes)),
        source=given.label,
        parameters=parameters,
        runs=tuple(runs),
        varied=varied,
    )
