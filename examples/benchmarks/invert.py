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


def _single(formula: str, t: str, method: str = "auto") -> float:
    return _timed(lambda: hpinv.invert(formula, t, digits=DIGITS, method=method))[0]


def one_point() -> None:
    print("| Transform | Route | First call | Later calls | `real-axis` | `cohen` |")
    print("|---" * 6 + "|")
    ratios = []
    for formula, function, original in CASES:
        first = _single(formula, "6.5")
        later, real = (
            statistics.mean(_single(formula, t, method) for t in CHECKED) for method in ("auto", "real-axis")
        )
        cohen = min(_peer(partial(_mpmath, "cohen"), function, original, EFFORTS[:1])[0] for _ in range(3))
        ratios.append([seconds / cohen for seconds in (first, later, real)])
        route = hpinv.invert(formula, "6.5", digits=DIGITS).parameters.get("method", "real-axis")
        cells = " | ".join(f"{1e3 * seconds:.1f}" for seconds in (first, later, real, cohen))
        print(f"| `{formula}` | {route} | {cells} |")
    first, later, real = (statistics.median(column) for column in zip(*ratios))
    print(
        f"\nMilliseconds for one point at {DIGITS} digits. As the median, hpinv takes {first:.1f} times the "
        f"time of `cohen` on its first call, at t = 6.5, {later:.2f} times on later ones, at t = "
        f"{', '.join(CHECKED)}, and {real:.1f} times on the real axis.\n"
    )


def many_points() -> None:
    peers = _peers()
    print(f"| Transform | hpinv | `real-axis` | {' | '.join(peers)} | Speed-up |")
    print("|---" * (len(peers) + 4) + "|")
    times = [*map(Fraction, CHECKED), *(Fraction(507 + 14 * k, 1000) for k in range(POINTS - 3))]
    gains = []
    for formula, function, original in CASES:
        many, result = _timed(partial(hpinv.invert, formula, times, digits=DIGITS))
        real = _timed(partial(hpinv.invert, formula, times, digits=DIGITS, method="real-axis"))[0]
        found = [
            _peer(peer, function, original, EFFORTS[: 2 if name == "dehoog" else 3])
            for name, peer in peers.items()
        ]
        best = min((seconds for seconds, miss in found if miss <= 10.0**-DIGITS), default=None)
        if best is not None:
            gains.append(best * POINTS / many)
        error = _error(result.to_mpmath(midpoints=True)[:3], original)
        cells = [f"{1e3 * many:.0f} ({error:.0e})", f"{1e3 * real:.0f}"]
        cells += [f"{1e3 * seconds:.1f} ({miss:.0e})" for seconds, miss in found]
        gain = f"{gains[-1]:.0f}" if best else "no peer gets there"
        print("|", " | ".join([f"`{formula}`", *cells, gain]), "|")
    print(
        f"\nMilliseconds: hpinv's for {POINTS:,} points, and each peer's for one. As the median over the "
        f"{len(gains)} transforms on which a peer reaches {DIGITS} digits, hpinv is "
        f"{statistics.median(gains):.0f} times faster than the fastest such peer."
    )


def main() -> None:
    for formula in ("1/(s+7)", "1/sqrt(s+7)"):  # Load the modules before any clock starts.
        hpinv.invert(formula, 1, digits=3)
    one_point()
    many_points()


if __name__ == "__main__":
    main()
