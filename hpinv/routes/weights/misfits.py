"""Samples that do not fit go in; another reading that does comes out, or the rows at fault."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from hpinv.balls.numbers import ball, total
from hpinv.balls.printing import exact_text, rough_text
from hpinv.errors import HpinvError, InputError
from hpinv.reading.models import with_model
from hpinv.reading.samples import Premise, Samples, rows_of
from hpinv.reading.stated_errors import resting_on
from hpinv.report.plots import drawable
from hpinv.results.fit import Fit
from hpinv.routes.fit import fit_of
from hpinv.sources.source import Source

#: Gives the evidence that samples do not fit, if there is some.
Test: TypeAlias = Callable[[Samples], str | None]

#: A misfit is blamed on so many rows at the start, or after a peak, if at least so many others fit.
_EARLY_ROWS, _LEAST_LEFT = (0, 1, 2, 4, 8, 16, 32, 64), 16
_NAMED_ROWS, _AT_FAULT, _PLAUSIBLE = 4, 3.5, 1e-3


class Remedy(NamedTuple):
    """What is wrong and what to do, as text and as keywords of ``read``."""

    text: str
    keywords: dict[str, Any]
    #: The samples as they would then be read, if that is the one sensible reading.
    samples: Samples | None = None


def as_recovery(samples: Samples) -> Remedy | None:
    """Values that rise far and stay up."""
    values, count = samples.enclosures(), len(samples) // 8 + 1
    if not samples.kernel.plain or samples.baseline is not None or len(samples) < 4:
        return None
    late, peak = total(v.mid() for v in values[-count:]) / count, max(v.mid() for v in values)
    if not (late - values[0] > 4 * values[0].rad() and late - values[0] > 4 * (peak - values[-1].upper())):
        return None
    guess = "the values rise and level off, so they are read as a recovery; state that (--kernel recovery)"
    other = with_model(samples, "recovery", None, None)
    other = resting_on(other, *other.premises, Premise("other", "the values are a recovery", guess=guess))
    return Remedy(
        "The values rise, as in a recovery: give kernel (--kernel recovery)", {"kernel": "recovery"}, other
    )


def as_periodic(samples: Samples) -> Remedy | None:
    """Values that mirror each other about T/2, where the row at T is left out, as on a lattice."""
    if not samples.kernel.plain or samples.baseline is not None or len(samples) < 8:
        return None
    beta, values = samples.beta, samples.enclosures()
    if not abs(values[len(values) // 2]) < abs(values[-1]):
        return None
    period, row = 2 * beta[-1] - beta[-2], dict(zip(beta, values))
    images = [(value, row[period - x]) for x, value in row.items() if period - x in row]
    if 2 * len(images) < len(row) or not all(a.overlaps(b) for a, b in images):
        return None
    text = (
        f"The values are symmetric, as in a periodic correlator: give period (--period {exact_text(period)})"
    )
    text += ", and for fermions the kernel too (--kernel fermionic)"
    return Remedy(text, {"period": exact_text(period)})


def remedy_for(samples: Samples, gap: Fraction | None, test: Test) -> Remedy | None:
    """The first change that makes the samples fit."""
    if (recovery := as_recovery(samples)) and recovery.samples and _fits(recovery.samples, test):
        return recovery
    for remedy, other in _other_models(samples):
        if not (gap and other.fermionic) and _fits(other, test):
            return remedy
    if recovery and recovery.samples and (rows := _early_rows(recovery.samples, gap, test)):
        return Remedy(f"{recovery.text}. {rows.text}", recovery.keywords | rows.keywords)
    return _early_rows(samples, gap, test) or recovery


def _fits(samples: Samples, test: Test) -> bool:
    try:
        return test(samples) is None
    except InputError:
        return False


def _other_models(samples: Samples) -> Iterator[tuple[Remedy, Samples]]:
    values, period = samples.enclosures(), samples.beta[-1]
    if not samples.kernel.plain or samples.baseline is not None or len(samples) < 4:
        return
    if periodic := as_periodic(samples):
        yield periodic, with_model(samples, None, None, periodic.keywords["period"])
    least = min(abs(v).upper() for v in values)
    if values[0] * values[-1] > 0 and abs(values[0]) > least and (abs(values[-1]) > least or values[0] < 0):
        text = f"kernel and period (--kernel fermionic --period {exact_text(period)})"
        text = f"The values are like a Green's function: give {text}"
        text += ", or for bosons the period alone, or for levels below zero a gap (--gap)" * (values[0] > 0)
        keywords = {"kernel": "fermionic", "period": exact_text(period)}
        yield Remedy(text, keywords), with_model(samples, "fermionic", None, period)
    late = values[-(len(values) // 8 + 1) :]
    if values[0] > late[-1] and total(v.mid() for v in late) < 0:
        text = "The values end below zero: give baseline (--baseline free)"
        yield Remedy(text, {"baseline": "free"}), with_model(samples, None, "free", None)


def _early_rows(samples: Samples, gap: Fraction | None, test: Test) -> Remedy | None:
    """If the values rise before they decay, or only the first few do not fit. Neither is noise."""
    values, count = samples.enclosures(), len(samples)
    peak = max(range(count), key=lambda j: values[j].mid())
    falls = samples.kernel.base.plain and (gap is None or gap >= 0) and values[-1] < values[peak]
    if not (falls and any(value < values[peak] for value in values[:peak])):
        peak = 0
    starts = [peak + k for k in _EARLY_ROWS if 8 * k <= count and 0 < peak + k <= count - _LEAST_LEFT]
    rise = f"The values rise until beta = {rough_text(samples.beta[peak])}, where --from-peak would start"
    if not starts or test(rows_of(samples, starts[-1], count)):
        return _signed_sum(samples) or (Remedy(rise, {"from_peak": True}) if peak else None)
    start = next(j for j in starts if j == starts[-1] or not test(rows_of(samples, j, count)))
    first, rest = exact_text(samples.beta[start]), fit_of(Source(rows_of(samples, start, count)))
    text = (
        f"{rows_at_fault(rows_of(samples, 0, start), rest)}{rise + '. ' if peak else ''}Without the first "
        f"{start:,} row(s) the rest do fit: to leave them out, give beta_range (--beta-range {first}:)"
    )
    return Remedy(text, {"beta_range": f"{first}:"})


def _signed_sum(samples: Samples) -> Remedy | None:
    """A few terms of both signs that fit, for which the verb is ``eigenvalues``."""
    if not (samples.kernel.plain and samples.sigmas and samples.baseline is None):
        return None
    models = ((dict[str, Any](), samples), ({"baseline": "free"}, with_model(samples, None, "free", None)))
    fits = [(keywords, fit) for keywords, each in models if (fit := fit_of(Source(each), positive=False))]
    good = [(keywords, fit) for keywords, fit in fits if fit.p > _PLAUSIBLE and len(fit.rates) < 5]
    keywords, fit = max(good, key=lambda pair: pair[1].dof, default=({}, None))
    if fit is None or min(fit.amplitudes) >= 0:
        return None
    keywords = {"terms": len(fit.rates), **keywords}
    flags = " ".join(f"--{name} {value}" for name, value in keywords.items())
    return Remedy(
        f"Terms of both signs do fit: use eigenvalues {flags}", {"command": "eigenvalues", **keywords}
    )


def rows_at_fault(samples: Samples, fit: Fit | None) -> str:
    """A sentence on the rows that miss a fit by most, or nothing."""
    if fit is None or samples.sigmas is None or not all(map(math.isfinite, (*fit.rates, *fit.amplitudes))):
        return ""
    level = samples.sign * (fit.baseline or 0) if samples.kernel.free_baseline else 0
    terms, misses = [(ball(Fraction(e)), a) for e, a in zip(fit.rates, fit.amplitudes)], []
    for j, (beta, value, sigma) in enumerate(zip(samples.abscissas(), samples.bounded(), samples.sigmas)):
        model = level + total(a * samples.kernel.at(beta, energy) for energy, a in terms)
        misses.append((samples.sign * drawable(((value - model) / (sigma + value.rad())).mid()), j))
    worst = sorted((m for m in misses if abs(m[0]) > _AT_FAULT), key=lambda m: -abs(m[0]))
    named = [
        f"row {j + 1} (beta = {rough_text(samples.beta[j])}) is "
        f"{f'{abs(miss):.3g}' if abs(miss) < 999 else 'a thousand or more'} deviations too "
        + ("low" if miss < 0 else "high")
        for miss, j in sorted(worst[:_NAMED_ROWS], key=lambda m: m[1])
    ]
    more = f", and {len(worst) - _NAMED_ROWS:,} more miss" if len(worst) > _NAMED_ROWS else ""
    return f"Beside the best fit, {', '.join(named)}{more}. " if named else ""


def with_advice(error: HpinvError, source: Source, fit: Fit) -> HpinvError:
    """The error for a sum that does not fit, with the best fit, the rows at fault, and a model that does."""
    samples, terms, keywords = source.origin, len(fit.rates), dict[str, Any]()
    assert isinstance(samples, Samples)
    if samples.kernel.plain and samples.baseline is None:
        model = {"kernel": "recovery"} if as_recovery(samples) else {"baseline": "free"}
        model = periodic.keywords if (periodic := as_periodic(samples)) else model
        other = fit_of(Source(with_model(samples, *map(model.get, ("kernel", "baseline", "period")))), terms)
        keywords = model if other and other.p > _PLAUSIBLE else {}
    if not keywords and (other := fit_of(source, positive=False)) and other.p > _PLAUSIBLE:
        keywords = {"terms": len(other.rates)} if len(other.rates) != terms else {}
    flags = " ".join(f"--{name} {value}" for name, value in keywords.items())
    advice = f"The data do fit with {flags}. " if flags else ""
    error.args = (
        f"{error}. {rows_at_fault(samples, fit)}{advice}The " + "; ".join(map(str.strip, fit.lines())),
    )
    return error.with_retry(**keywords)
