"""``terms="auto"``: samples go in, and come out as they are best read, with the fit of fewest terms."""

from dataclasses import replace
from fractions import Fraction

from hpinv.errors import ContradictionError, InputError
from hpinv.reading.models import with_model
from hpinv.reading.samples import Samples
from hpinv.results.fit import Fit
from hpinv.routes.fit import fit_of
from hpinv.routes.readings import without_rise
from hpinv.routes.weights.misfits import as_periodic, as_recovery
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.source import Source

#: A fit whose χ² is less likely than this does not fit.
_IMPLAUSIBLE = 1e-9


def fewest_terms(source: Source) -> tuple[Source, Fit, str]:
    """The source, its fit, and what to state.

    Terms of both signs can mimic another kernel, a baseline or a few bad rows, so those are looked for.
    """
    source = without_rise(source)
    if isinstance(source.origin, Samples) and (recovery := as_recovery(source.origin)) and recovery.samples:
        source = replace(source, origin=recovery.samples)
    samples, fit, flags = source.origin, fit_of(source, positive=False), ""
    if fit is None or not isinstance(samples, Samples):
        raise InputError('terms="auto" (--terms auto) is for samples that can be fitted: state a number')
    step = float(samples.beta[1] - samples.beta[0])
    mimics_rows = any(rate * step > 0.3 and size < 0 for rate, size in zip(fit.rates, fit.amplitudes))
    fails = fit.p < _IMPLAUSIBLE
    try:
        if min(fit.amplitudes) < 0 or fails or as_periodic(samples):
            checked(
                replace(source, stated=replace(source.stated, gap=source.stated.gap or Fraction(0))),
                positive=True,
            )
    except ContradictionError as error:
        remedies = error.retry.keys()
        blames_rows = ("beta_range" in remedies and (fails or mimics_rows)) or (
            "from_peak" in remedies and fails
        )
        if blames_rows or remedies & {"kernel", "period"}:
            raise
        if "baseline" in error.retry:
            source, flags = (
                replace(source, origin=with_model(samples, None, "free", None)),
                " --baseline free",
            )
            fit = fit_of(source, positive=False) or fit
    count = len(fit.rates)
    if fit.p < _IMPLAUSIBLE:
        guess = (
            f"no sum of few terms fits within the errors, and {count} come closest (p = {fit.p:.2g}): "
            "check the model, the errors and the residuals (--plot)"
        )
    else:
        guess = (
            f"{count} is the fewest terms that fit; to certify the result, state that "
            f"(--terms {count}{flags})"
        )
    return source, fit, guess
