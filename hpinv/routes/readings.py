"""Which reading of fixed samples a verb takes: the decay of a pulse, and the meaning of float β that fits."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from hpinv.balls.precision import isolated
from hpinv.errors import ContradictionError, InputError, ProofError
from hpinv.plans.levels.row_source import best_digits, table_of
from hpinv.proofs.levels.enclosed import Weights
from hpinv.proofs.noise import NEGLIGIBLE
from hpinv.reading.samples import Reading, Samples
from hpinv.reading.shapes import decay_of_pulse
from hpinv.reading.stated_errors import with_beta_stated
from hpinv.routes.levels.exponential_sum import table_terms, terms_work
from hpinv.routes.levels.positivity import checked_levels, levels_work
from hpinv.sources.source import Source
from hpinv.work import allowance


def without_rise(source: Source) -> Source:
    """The source with only the decay of its samples, if they are counts with a rise."""
    decay = decay_of_pulse(source.origin) if isinstance(source.origin, Samples) else None
    return replace(source, origin=decay) if decay else source


@isolated
def narrowed(source: Source, terms: int | None = None) -> Source:
    """The source without a rise, and with β exact if only one reading fits a positive measure, or ``terms``.

    The caller's result must rest on that same hypothesis. Where several readings fit, or the test is past the
    budget, the source stays as it is, with a jitter that covers them all.

    Raises:
        ContradictionError: No reading fits, and neither guessed errors nor contact terms can be to blame.
    """
    source = without_rise(source)
    samples = source.origin
    if not (isinstance(samples, Samples) and samples.readings and samples.jitter and len(samples) > 2):
        return source
    digits = best_digits(samples.enclosures())
    rows = len(samples)
    work = levels_work(digits, False, rows) if terms is None else terms_work(terms, digits, rows)
    if work * len(samples.readings) > allowance():
        return source
    test = _check_positive if terms is None else lambda exact: table_terms(exact, terms)
    refutations = [_refutation(samples, reading, test) for reading in samples.readings]
    left = [reading for reading, refutation in zip(samples.readings, refutations) if refutation is None]
    kind = "positive measure" if terms is None else f"sum of {terms} term(s)"
    names = " or ".join(reading.name for reading in samples.readings)
    if not left and samples.kernel.plain and not samples.guess:
        raise ContradictionError(
            f"{refutations[0]}. That is so whether each β is {names}. If the values were computed at other "
            "β, give those as fractions or decimals"
        )
    if len(left) != 1 or not _is_usable(samples, left[0]):
        return source
    exact = _under(samples, left[0])
    exact = replace(exact, notes=(*exact.notes, f"β is read as {left[0].name}: no {kind} fits otherwise"))
    return replace(source, origin=with_beta_stated(exact, f"each β is a float, meant as {names}"))


def _under(samples: Samples, reading: Reading) -> Samples:
    return replace(samples, beta=reading.beta, jitter=Fraction(0), readings=())


def _is_usable(samples: Samples, reading: Reading) -> bool:
    """Whether the reading is rising, and within the period, as the proofs expect of β."""
    beta = reading.beta
    rising = all(map(Fraction.__lt__, beta, beta[1:]))
    return rising and samples.kernel.admits(beta[0]) and samples.kernel.admits(beta[-1])


def _refutation(samples: Samples, reading: Reading, test: Callable[[Samples], object]) -> str | None:
    if not _is_usable(samples, reading):
        return None
    try:
        test(replace(_under(samples, reading), confidence=1 - NEGLIGIBLE))
    except ContradictionError as error:
        return str(error)
    except (ProofError, InputError):  # A search that fails refutes nothing.
        pass
    return None


def _check_positive(samples: Samples) -> None:
    checked_levels(table_of(samples), Weights())
