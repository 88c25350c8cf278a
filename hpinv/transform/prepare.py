"""From a source to its x-integral and y_max: premises, plan, samples, checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import bits_for
from hpinv.bounds.hypotheses import Hypotheses
from hpinv.errors import ContradictionError, InputError, LimitError
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.samples import Samples
from hpinv.sources.source import Source
from hpinv.transform import checks, cutoff, plan
from hpinv.transform.cutoff import LN10, Criterion, log_gamma
from hpinv.transform.decay import Decay
from hpinv.transform.grid import LN2, Grid, Ladder, Taper, adopt, draw
from hpinv.transform.panels import check_nodes
from hpinv.transform.premises import Premises, candidates
from hpinv.transform.trapezoid import Trapezoid, trapezoid
from hpinv.transform.windows import Window

#: The digits of each sample, where neither they nor y_max are given.
DEFAULT_SAMPLE_DIGITS = 60
#: Where y_max is given and the samples allow more, the output gets about so many digits.
DEFAULT_DIGITS = 40
_MOST_SAMPLES = 5_000_000
#: Where y_max is large, the y-integral takes at least so many nodes a unit of y.
_FEWEST_NODES = 10
_PLANS = 7
#: With noise, a coarser grid could not end where the signal does.
_NOISY_PER_OCTAVE = 8


@dataclass(frozen=True)
class Request:
    """The user's settings. None means automatic."""

    alpha: Fraction | None = None
    y_max: Fraction | None = None
    window: Window | None = None
    shift: Fraction = Fraction(0)
    step: Fraction | None = None
    span: tuple[Fraction, Fraction] | None = None
    max_work: float = limits.MAX_WORK
    #: ln of the output's radius to aim at, as a share of the lowest level's peak.
    log_tolerance: float | None = None
    #: Whether M itself is the output, so that it is wanted to the samples' full accuracy at every y.
    whole: bool = False
    #: Where the samples' digits are left open, they suffice up to this y.
    y_least: float = 0.0


@dataclass(frozen=True)
class Prepared:
    """The x-integral of a source, with where to cut it and what it rests on."""

    integral: Trapezoid
    #: 0 if it was to be chosen, and no value meets the tolerance.
    y_max: Fraction
    window: Window
    #: ln of the radius that the x-integral gives the output, as a share of the lowest level's peak.
    log_share: float
    #: The same for a y_max of zero.
    log_floor: float
    assumptions: tuple[str, ...]
    #: What was guessed, and what to state instead.
    guesses: tuple[str, ...]
    notes: tuple[str, ...]


def prepare(source: Source, request: Request) -> Prepared:
    """Sample the source as the request needs, or take its fixed samples, and choose y_max."""
    fixed = adopt(source.origin, request.shift) if isinstance(source.origin, Samples) else None
    if fixed is not None:
        if request.step is not None or request.span is not None:
            raise InputError("step and span choose where to sample, so they do not apply to fixed samples")
        checks.check_ladder(fixed, source.stated)
    digits = sample_digits(source, request)
    check_nodes(_FEWEST_NODES * float(request.y_max or 0))
    y_guess = float(request.y_max or 2 / math.pi * LN10 * digits)
    for premises in candidates(source, request.shift, digits, y_guess, fixed):
        plan.check_alpha(premises.decay, request.alpha)
        if fixed is None:
            integral = _from_calls(source, premises.decay, request, digits)
        else:
            integral = _from_samples(fixed, premises.decay, request)
        too_large = None if premises.proved else checks.excess(integral)
        if too_large is None:
            return _finish(source, premises, integral, request)
    cause = (
        "F has a pole or a kink on or near the positive axis" if premises.guess else "a hypothesis is false"
    )
    if premises.guess and source.stated.positive:
        cause = "the measure is not positive"
    raise ContradictionError(
        f"the samples of {source.label} contradict their hypotheses: |g({too_large:.3g})| is too large. "
        f"Either {cause}, or the values are less accurate than stated"
    )


def sample_digits(source: Source, request: Request) -> int:
    """The most digits to ask of a sample."""
    if source.sample_digits is not None:
        return source.sample_digits
    noise = source.accuracy.noise
    wanted = DEFAULT_DIGITS if request.log_tolerance is None else math.ceil(-request.log_tolerance / LN10)
    if isinstance(source.origin, Samples):
        digits = DEFAULT_SAMPLE_DIGITS  # Only a majorant is called.
    elif noise is not None and (request.y_max is None or request.log_tolerance is not None):
        digits = max(DEFAULT_SAMPLE_DIGITS, 20 + math.ceil(-log_size(noise) / LN10))
    elif request.y_max is not None:
        digits = math.ceil(min(float(request.y_max), 1e9) * math.pi / 2 / LN10) + max(wanted, 0) + 5
    else:
        digits = DEFAULT_SAMPLE_DIGITS + (0 if request.log_tolerance is None else max(wanted, 0))
        digits = max(digits, math.ceil(request.y_least * math.pi / 2 / LN10) + 10)
    if digits > limits.DIGITS + 100:
        raise LimitError(
            f"this needs samples of {digits:,} digits, past the limit of {limits.DIGITS:,}: ask for less "
            "in y or in digits, or set sample_digits (--sample-digits)"
        )
    return digits


def _from_calls(source: Source, decay: Decay, request: Request, digits: int) -> Trapezoid:
    alpha = request.alpha or plan.alpha_above(decay, Fraction(1, 2 if source.accuracy.noise else 1))
    log_mass = log_size(decay.axis.integral(alpha))
    noisy = source.accuracy.noise is not None
    if noisy and (request.log_tolerance is not None or not source.exact):
        # The bound on noise needs a grid that the noisy values have not chosen, so one plan must do.
        request = replace(request, log_tolerance=None, whole=True)
    for attempt in range(_PLANS):  # An envelope far above F makes the first plan too coarse.
        targets = _targets(
            source, decay, request, Criterion(alpha, request.window, log_mass, request.log_tolerance), digits
        )
        grid, taper = choose_grid(decay, alpha, request, targets, noisy)
        needed = min(digits, plan.digits_between(log_mass, targets.flat) + 3)
        ladder = afford(source, grid, needed, request)
        checks.check_ladder(ladder, _testable(source))
        if request.span is None and (noisy or not source.exact) and request.shift > 0:
            # The shift amplifies absolute errors, such as noise or underflow, exponentially.
            kept = plan.best_cut(ladder, decay, alpha, request.shift)[0]
            ladder = ladder.head(kept, plans=len(plan.cuts(grid.count)))
        integral = trapezoid(ladder, decay, alpha, request.shift, taper)
        found = log_size(integral.mass)
        if noisy or request.span is not None or not found < log_mass - math.log(100):
            break
        if found == -math.inf and attempt > 1:
            break
        log_mass = max(found, log_mass - 15 * 2**attempt)  # The grid may have missed F altogether.
    return integral


def _testable(source: Source) -> Hypotheses:
    """What is stated. Samples can only refute a gap if the measure is positive, which may be proved."""
    proved = (
        source.stated.gap is not None
        and isinstance(source.origin, Evaluator)
        and source.origin.facts().positive
    )
    return replace(source.stated, positive=True) if proved else source.stated


def _targets(
    source: Source, decay: Decay, request: Request, criterion: Criterion, digits: int
) -> plan.Targets:
    alpha, log_mass = criterion.alpha, criterion.log_mass
    if not math.isfinite(log_mass):
        raise InputError(f"{source.label} is zero, or has no finite bound")
    flat = log_mass - digits * LN10
    if source.accuracy.noise is not None:
        flat = max(flat, plan.noise_floor(decay, alpha, request.shift, source.accuracy.noise))
    flat = min(flat, log_mass - LN10)
    y_max = float(request.y_max or max(1.0, criterion.y_max(lambda _: flat)))
    share = criterion.log_share(lambda _: flat, y_max)
    enough = -DEFAULT_DIGITS * LN10 if request.log_tolerance is None else request.log_tolerance
    if request.whole:
        falling = max(flat, log_mass - 3 * DEFAULT_DIGITS * LN10) - log_gamma(alpha, 0)
        return plan.Targets(flat, falling, 1.2 * y_max + 5)
    if request.y_max is not None and share < enough:
        flat, share = flat + enough - share, enough
    return plan.Targets(flat, min(share, -2 * LN10) + log_mass - log_gamma(alpha, 0), y_max + 1)


def choose_grid(
    decay: Decay, alpha: Fraction, request: Request, targets: plan.Targets, noisy: bool
) -> tuple[Grid, Taper]:
    """The grid and the tapers, as far as the request leaves them open."""
    if request.step is None:
        per_octave, stride = max(plan.choose_step(decay, alpha, targets), _NOISY_PER_OCTAVE * noisy), 1
    else:
        octaves = Fraction(request.step / Fraction(LN2) * Fraction(1_000_000_001, 10**9))
        per_octave, stride = math.ceil(1 / octaves), max(1, math.floor(octaves))
    if request.span is None:
        left, right, taper = plan.choose_span(
            decay, alpha, arb.const_log2() * stride / per_octave, targets, noisy
        )
    else:
        left, right, taper = log_size(request.span[0]), log_size(request.span[1]), Taper()
    return plan.grid_between(left, right, per_octave, stride), taper


def afford(source: Source, grid: Grid, digits: int, request: Request) -> Ladder:
    """The samples on the grid, if the budget of work allows them."""
    assert isinstance(source.origin, Evaluator)
    remedy = "ask for fewer digits or a lower y_max, or an alpha further inside its range"
    estimate = source.origin.work(grid.count, digits) + limits.work(120 * grid.count, bits_for(digits))
    limits.check_work(estimate, request.max_work, remedy)
    if grid.count > _MOST_SAMPLES:
        raise LimitError(f"this needs {grid.count:,} samples, past the limit of {_MOST_SAMPLES:,}: {remedy}")
    return draw(source, grid, digits, request.shift)


def _from_samples(ladder: Ladder, decay: Decay, request: Request) -> Trapezoid:
    choices = [request.alpha] if request.alpha else plan.alpha_choices(decay)
    best, best_score = (choices[0], len(ladder.beta)), -1.0
    for alpha in choices:
        count, log_error, log_mass = plan.best_cut(ladder, decay, alpha, request.shift)
        criterion = Criterion(alpha, request.window, max(log_mass, log_error), request.log_tolerance)
        score = plan.sharpness(criterion, decay, ladder.step, log_error) if len(choices) > 1 else 0
        if score > 1.2 * best_score:
            best, best_score = (alpha, count), score
    kept = ladder.head(best[1], plans=len(choices) * len(plan.cuts(len(ladder.beta))))
    return trapezoid(kept, decay, best[0], request.shift, Taper())


def log_error_of(integral: Trapezoid) -> Callable[[float], float]:
    """About ln of the bound on g's error, interpolated between whole y."""

    @cache
    def at(y: int) -> float:
        return log_size(integral.errors.at(arb(y)))

    def between(y: float) -> float:
        below, above = at(math.floor(y)), at(math.ceil(y))
        return below + (above - below) * (y % 1) if math.isfinite(above - below) else max(below, above)

    return between


def _finish(source: Source, premises: Premises, integral: Trapezoid, request: Request) -> Prepared:
    log_error = log_error_of(integral)
    log_mass = integral.log_scale
    criterion = Criterion(integral.alpha, request.window, log_mass, request.log_tolerance)
    log_flat = log_size(total(integral.errors.flat.values()))
    y_max = request.y_max or cutoff.rounded(criterion.y_max(log_error, log_flat))
    reach = max(float(y_max), cutoff.SMALLEST_Y)
    criterion = replace(criterion, window=criterion.window_at(reach))
    guesses = tuple(text for text in (source.origin.guess, premises.guess) if text)
    notes = [*source.value_notes, *([premises.guess] if premises.guess else [])]
    if isinstance(source.origin, Samples) and len(integral.terms) < len(source.origin):
        notes.append(
            f"the x-integral uses {len(integral.terms):,} of the {len(source.origin):,} samples: "
            "not beta = 0, nor late ones whose errors outweigh the tail's bound"
        )
    assumptions = (*source.value_assumptions, *source.stated.describe())
    share = criterion.log_share(log_error, reach)
    floor, window = log_error(0.0) - log_mass, criterion.window_at(reach)
    return Prepared(integral, y_max, window, share, floor, assumptions, guesses, tuple(notes))
