"""``hpinv.invert`` beside mpmath's four methods and gwr-inversion, on the Davies–Martin transforms."""

import math
import statistics
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath as mp

import hpinv

DIGITS, POINTS = 30, 1000
CHECKED = ("0.5", "3.5", "14.5")
#: The digits that a peer is asked for, in turn, until it reaches DIGITS.
EFFORTS = (30, 45, 70)

#: The formula, the same for the peers, and the original.
CASES: list[tuple[str, Callable[[Any], Any], Callable[[Any], Any]]] = [
    (
        "1/sqrt(s**2+1)",
        lambda s: 1 / (mp.sqrt(s + 1j) * mp.sqrt(s - 1j)) if s.imag else 1 / mp.sqrt(s * s + 1),
        mp.j0,
    ),
    (
        "exp(-1/s)/sqrt(s)",
        lambda s: mp.exp(-1 / s) / mp.sqrt(s),
        lambda t: mp.cos(2 * mp.sqrt(t)) / mp.sqrt(mp.pi * t),
    ),
    ("1/(s+0.5)", lambda s: 1 / (s + 0.5), lambda t: mp.exp(-t / 2)),
    ("1/((s+0.2)**2+1)", lambda s: 25 / ((5 * s + 1) ** 2 + 25), lambda t: mp.exp(-t / 5) * mp.sin(t)),
    ("1/s", lambda s: 1 / s, lambda t: 1),
    ("1/s**2", lambda s: 1 / s**2, lambda t: t),
    ("1/(s+1)**2", lambda s: 1 / (s + 1) ** 2, lambda t: t * mp.exp(-t)),
    ("1/(s**2+1)", lambda s: 1 / (s * s + 1), mp.sin),
    ("1/sqrt(s)", lambda s: 1 / mp.sqrt(s), lambda t: 1 / mp.sqrt(mp.pi * t)),
    ("exp(-5*s)/s", lambda s: mp.exp(-5 * s) / s, lambda t: int(t > 5)),
    ("log(s)/s", lambda s: mp.log(s) / s, lambda t: -mp.euler - mp.log(t)),
    ("1/(s*(1+exp(-s)))", lambda s: 1 / (s * (1 + mp.exp(-s))), lambda t: 1 - int(t) % 2),
    ("(s**2-1)/(s**2+1)**2", lambda s: (s * s - 1) / (s * s + 1) ** 2, lambda t: t * mp.cos(t)),
    (
        "sqrt(s+0.5)-sqrt(s+0.25)",
        lambda s: mp.sqrt(s + 0.5) - mp.sqrt(s + 0.25),
        lambda t: (mp.exp(-t / 4) - mp.exp(-t / 2)) / mp.sqrt(4 * mp.pi * t**3),
    ),
    (
        "exp(-4*sqrt(s))",
        lambda s: mp.exp(-4 * mp.sqrt(s)),
        lambda t: 2 * mp.exp(-4 / t) / mp.sqrt(mp.pi * t**3),
    ),
    ("atan(1/s)", lambda s: mp.atan(1 / s), lambda t: mp.sin(t) / t),
]


def _mpmath(method: str, function: Any, t: str, digits: int) -> Any:
    with mp.workdps(digits):
        return mp.invertlaplace(function, mp.mpf(t), method=method)


def _gwr(function: Any, t: str, digits: int) -> Any:
    from gwr_inversion import gwr

    return gwr(lambda s: function(mp.mpmathify(s)), float(t), M=2 * round(0.65 * digits), dtype="mpf")


def _peers() -> dict[str, Callable[..., Any]]:
    peers: dict[str, Callable[..., Any]] = {
        m: partial(_mpmath, m) for m in ("talbot", "cohen", "stehfest", "dehoog")
    }
    try:
        _gwr(lambda s: 1 / s, "1", 10)
    except ImportError:
        print("gwr-inversion is not installed, and is left out: pip install gwr-inversion\n")
        return peers
    return peers | {"gwr": _gwr}


def _error(values: list[Any], original: Any) -> float:
    with mp.workdps(80):
        truth = [original(mp.mpf(t)) for t in CHECKED]
        return max(float(abs(value - true) / max(1, abs(true))) for value, true in zip(values, truth))


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def _peer(peer: Any, function: Any, original: Any, efforts: tuple[int, ...]) -> tuple[float, float]:
    """(seconds a point, error) at the first effort that reaches the digits, or else at the last."""
    for digits in efforts:
        try:
            seconds, values = _timed(lambda d=digits: [peer(function, t, d) for t in CHECKED])
            error = _error(values, original)
        except ZeroDivisionError:
            seconds, error = math.nan, math.inf
        if error <= 10.0**-DIGITS or error > 1e-4:
            break
    return seconds / len(CHECKED), error


def _ours(formula: str, original: Any) -> tuple[float, float, float, float]:
    """Seconds for all points, for a first single point and for a later one; and the error."""
    first = _timed(lambda: hpinv.invert(formula, "6.5", digits=DIGITS))[0]
    later = _timed(lambda: hpinv.invert(formula, "6.6", digits=DIGITS))[0]
    times = [
        *map(Fraction, CHECKED),
        *(Fraction(500 + 14 * k, 1000) + Fraction(7, 1000) for k in range(POINTS - 3)),
    ]
    seconds, result = _timed(lambda: hpinv.invert(formula, times, digits=DIGITS))
    return seconds, first, later, _error(result.to_mpmath(midpoints=True)[:3], original)


def main() -> None:
    peers = _peers()
    hpinv.invert("1/(s+7)", 1, digits=3)
    print(f"| Transform | hpinv, {POINTS:,} points | hpinv, one point | {' | '.join(peers)} | Speed-up |")
    print("|---" * (len(peers) + 4) + "|")
    gains, singles = [], []
    for formula, function, original in CASES:
        many, first, later, error = _ours(formula, original)
        found = [
            _peer(peer, function, original, EFFORTS[: 2 if name == "dehoog" else 3])
            for name, peer in peers.items()
        ]
        best = min((seconds for seconds, miss in found if miss <= 10.0**-DIGITS), default=None)
        if best is not None:
            gains.append(best * POINTS / many)
            singles.append((first / best, later / best))
        cells = [f"{1e3 * seconds:.1f} ms ({miss:.0e})" for seconds, miss in found]
        ours = [f"{1e3 * many:.0f} ms ({error:.0e})", f"{1e3 * first:.0f} ms, then {1e3 * later:.0f} ms"]
        gain = f"{gains[-1]:.0f}" if best else "no peer gets there"
        print("|", " | ".join([f"`{formula}`", *ours, *cells, gain]), "|")
    first, later = (statistics.median(column) for column in zip(*singles))
    print(
        f"\nMedian over the {len(gains)} transforms on which a peer reaches {DIGITS} digits: for {POINTS:,} "
        f"points hpinv is {statistics.median(gains):.0f} times faster than the fastest such peer. For one "
        f"point it is {first:.1f} times slower, and {later:.1f} times for a second point nearby.\n\n"
        "Method: process time on one core, proofs included, for times from 0.5 to 14.5. In brackets is "
        f"the largest true error, relative to max(1, |f|), at t = {', '.join(CHECKED)}. The peers take one "
        f"point a call, so their time is the mean over those three, times {POINTS:,} for the speed-up. "
        f"Each is asked for the least of {EFFORTS} digits that reaches {DIGITS}; de Hoog's method stops at "
        f"{EFFORTS[1]}, and none goes on from an error above 1e-4. hpinv keeps its latest values of 1/Γ "
        "between calls."
    )


if __name__ == "__main__":
    main()
