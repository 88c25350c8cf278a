"""Random spectra, with samples at the edge of their error: every statement of ``eigenvalues`` is checked."""

import json
import math
import random
from fractions import Fraction

import mpmath

import hpinv
from examples.soak import _certificates

Spectrum = list[tuple[Fraction, Fraction]]


def real(x: Fraction) -> mpmath.mpf:
    return mpmath.mpf(x.numerator) / x.denominator


def random_spectrum(rng: random.Random, kind: str, periodic: bool) -> Spectrum:
    """Energies of order 1, some in tight clusters, with weights of the given kind."""
    energy = Fraction(rng.randint(1, 2000), 1000) + (0 if periodic else rng.choice([0, 0, -3, -40, 25]))
    spectrum = []
    for _ in range(rng.randint(1, 4) if kind == "terms" else rng.choice([1, 2, 3, 5, 8, 30])):
        weight = Fraction(rng.randint(250, 3000), 1000)
        if kind == "integer":
            weight = Fraction(rng.choice([1, 1, 1, 2, 3, 17]))
        elif kind == "terms":
            weight *= rng.choice([1, -1])
        elif kind == "positive" and rng.random() < 0.25:
            weight /= 10 ** rng.randint(1, 30)
        spectrum.append((energy, weight))
        energy += Fraction(rng.randint(100, 2000), 10 ** (rng.randint(4, 15) if rng.random() < 0.15 else 3))
    return spectrum


def random_source(rng: random.Random, spectrum: Spectrum, unit: Fraction, form: str) -> tuple[object, dict]:
    """The transform in this form, with the keywords that state its accuracy."""
    digits = rng.randint(3, 14) if form in ("float", "noisy") else rng.randint(3, 32)
    period, alternate = 8 / unit, rng.random() < 0.5

    def exact(beta: mpmath.mpf) -> mpmath.mpf:
        times = [beta, real(period) - beta] if form == "periodic" else [beta]
        return mpmath.fsum(real(w) * mpmath.exp(-t * real(e)) for e, w in spectrum for t in times)

    def pushed(beta: mpmath.mpf, sign: int) -> mpmath.mpf:
        with mpmath.workdps(digits + 60):
            return exact(mpmath.mpf(beta)) * (1 + sign * mpmath.mpf("0.98") / 10**digits)

    if form == "formula":
        return "+".join(f"({w})*exp(-({e})*b)" for e, w in spectrum), {"sample_digits": digits}
    if form in ("mpmath", "float"):
        kind = float if form == "float" else lambda x: x
        return lambda b: kind(pushed(b, rng.choice([1, -1]))), {"sample_digits": digits, "numbers": form}
    count = rng.randint(30, 200) if form == "noisy" else rng.randint(9, 40)
    beta = [Fraction(8 * k, count) / unit for k in range(rng.randint(0, 2), count)]
    if form == "irregular":
        beta = [Fraction(k, 1000) / unit for k in sorted(rng.sample(range(6000), count))]
    elif form == "geometric":
        beta = [Fraction(5, 4) ** (k - count) * 10 / unit for k in range(count)]
    with mpmath.workdps(digits + 60):
        if form == "noisy":
            sigma = abs(exact(real(beta[0]))) / 10**digits
            values = [exact(real(b)) + sigma * rng.gauss() for b in beta]
            model = {"noise": mpmath.nstr(sigma, 20), "confidence": "0.999999999"}
        else:
            values = [
                pushed(real(b), (-1) ** k if alternate else rng.choice([1, -1])) for k, b in enumerate(beta)
            ]
            model = {"sample_digits": digits, "period": period if form == "periodic" else None}
        return hpinv.read(
            (beta, [mpmath.nstr(v, digits + 50, strip_zeros=False) for v in values]), **model
        ), {}


def random_matrix(rng: random.Random, spectrum: Spectrum) -> list[list[Fraction]]:
    """The levels on a diagonal, turned by an exact reflection."""
    diagonal = [e for e, w in spectrum for _ in range(int(w))]
    v = [rng.randint(1, 9) * rng.choice([1, -1]) for _ in diagonal]
    size, norm = range(len(v)), sum(x * x for x in v)
    q = [[(i == j) - Fraction(2 * v[i] * v[j], norm) for j in size] for i in size]
    return [[sum(q[i][k] * diagonal[k] * q[j][k] for k in size) for j in size] for i in size]


def logarithmic_source(rng: random.Random, spectrum: Spectrum) -> tuple[object, dict]:
    """A formula, or a table in base 2, e or 10 whose tails are stated, for the route through M(a)."""
    lowest, digits = spectrum[0][0], rng.randint(6, 20)
    if lowest <= 0 or rng.random() < 0.5:
        formula, options = random_source(rng, spectrum, Fraction(1), "formula")
        return formula, options | {"grid": "logarithmic"}
    with mpmath.workdps(digits + 40):
        ratio = rng.choice([mpmath.root(2, 4), mpmath.exp(0.125), mpmath.root(10, 10)])
        beta = [60 / real(lowest) / ratio**k for k in range(200)][::-1]
        exact = [mpmath.fsum(real(w) * mpmath.exp(-b * real(e)) for e, w in spectrum) for b in beta]
        values = [v * (1 + rng.choice([1, -1]) * mpmath.mpf("0.98") / 10**digits) for v in exact]
        columns = tuple([mpmath.nstr(x, digits + 30, strip_zeros=False) for x in xs] for xs in (beta, values))
    tails = {"gap": lowest / 2, "near_zero": (sum(w for _, w in spectrum), 0)}
    return hpinv.read(columns, sample_digits=digits), {"grid": "logarithmic", **tails}


def checked(document: dict, spectrum: Spectrum, signed: bool) -> list[tuple[bool, float]]:
    """Each statement of the JSON, against the true spectrum."""

    def number(text: str) -> Fraction | float:
        return float(text) if "inf" in text else Fraction(text)

    checks, previous, listed = [], -math.inf, set()
    for level in document["levels"]:
        lower, upper = number(level["lower"]), number(level["upper"])
        inside = {e: w for e, w in spectrum if lower <= e <= upper}
        error = max((abs(e - (lower + upper) / 2) for e in inside), default=0)
        checks.append(
            (bool(inside) and previous < lower, float((upper - lower) / 2 / error) if error else math.nan)
        )
        weight, between = sum(inside.values()), sum(abs(w) for e, w in spectrum if previous < e < lower)
        facts = [
            number(level["weight_lower"]) <= weight <= number(level["weight_upper"]),
            between <= number(level["weight_below"]),
            level["multiplicity"] in (None, weight),
            level["index"] in (None, sum(w for e, w in spectrum if e < lower)),
        ]
        checks += [(fact, math.nan) for fact in facts]
        previous, listed = upper, listed | set(inside)
    limit = math.inf if signed and listed else number(document["complete_below"] or "-inf")
    return [*checks, (all(e in listed for e, _ in spectrum if e < limit), math.nan)]


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    kind = rng.choice(["positive", "integer", "floor", "terms"])
    form = rng.choice(
        ["formula", "mpmath", "float", "uniform", "irregular", "geometric", "noisy", "periodic"]
    )
    unit = Fraction(10) ** rng.choice([0, 0, rng.randint(-20, 20)])
    spectrum = [(e * unit, w) for e, w in random_spectrum(rng, kind, form == "periodic")]
    if kind == "integer" and form != "periodic" and rng.random() < 0.3:
        spectrum = [(e, min(w, Fraction(3))) for e, w in spectrum[:4]]
        transform = hpinv.partition_function(random_matrix(rng, spectrum))
        options = {"sample_digits": rng.randint(3, 32)}
    elif kind != "terms" and rng.random() < 0.08:
        transform, options = logarithmic_source(rng, spectrum)
    else:
        transform, options = random_source(rng, spectrum, unit, form)
    options |= {
        "integer": {"weights": "integer"},
        "floor": {"min_weight": min(w for _, w in spectrum)},
        "terms": {"terms": len(spectrum)},
    }.get(kind, {})
    try:
        result = hpinv.eigenvalues(transform, **options)
    except hpinv.ContradictionError:  # The hypotheses are true, so this is a false statement too.
        return [(False, math.nan)]
    return checked(json.loads(result.to_json()), spectrum, kind == "terms") + _certificates.checked(result)
