"""Fuzz the formula parser and the readers of files, arrays and matrices.

Each case is drawn from its own seed: a valid input, usually damaged by a few random edits, with random
options. It runs in a child process under a cap on memory, and is stopped at a cap on time. It passes if it
gives a result or an ``hpinv`` error. Anything else is a fault, and makes the exit status 1.

    python examples/fuzz.py [--cases N] [--seed S]
    python examples/fuzz.py --show file:123      # print one case, and run it in this process
"""

import argparse
import io
import json
import math
import multiprocessing
import random
import resource
import sys
import tempfile
import time
import warnings
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
from flint import arb

import hpinv

SECONDS, BYTES = 10, 2_000_000_000

#: The names of functions, by their number of arguments.
FUNCTIONS = {
    1: "exp log sqrt sin cos tan sinh cosh tanh atan acosh erfc erfi erfcx erfinv gamma loggamma digamma "
    "zeta li Ei Ci Si LambertW airyai fresnels elliptic_k factorial abs",
    2: "besselj bessely besseli besselk expint uppergamma lowergamma polylog polygamma laguerre legendre "
    "hermite chebyshevt zeta agm hyp0f1 binomial",
    3: "hyp1f1 hyperu",
    4: "hyp2f1",
}
CONSTANTS = ["0", "1", "2", "0.5", "9", "1e-300", "1e300", "1e99999", "1e-99999", "100000", "pi", "E", "1/3"]
FORMULA_EDITS = [
    *"()+-*/^,.e_ \n\x00²−π∞'\"[]",
    *("**", "9**9**9**9", "(" * 120, "-" * 3000, "^s" * 200, "+s" * 3000, "9" * 5000, "1e" + "9" * 30),
    *("nan", "I", "__import__('os')", "lambda: 0", "s.real", "\ud800", "٣"),
]
FILE_EDITS = [
    *(bytes([byte]) for byte in b",;\t |\n\r\"'#%-+.eD/0[]{}:\x00\x1a\xff\xa0"),
    *(b"nan", b"inf", b"1e99999", b"1e-99999", b"1e" + b"9" * 30, b"9" * 5000, b"0" * 5000, b"1/0", b"1,234"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\n\n", b"x,y\n", b"null", b"[" * 5000, "−".encode(), "٣".encode()),
]
ODD_CELLS = [
    *(None, True, "", "abc", b"1", 1j, math.nan, math.inf, -1, 0, 10**5000, 5e-324, [], [1], {}, object()),
    *(Fraction(1, 3), Decimal("NaN"), Decimal("1e-99999"), Decimal("1e9999999"), np.float32(0.1), {1: 2}),
    *(arb(0, 1), arb(1, 0.1), arb.nan(), arb(2) ** 10**9, mpmath.mpf("1e-999999999"), mpmath.mpc(1, 1)),
    *(mpmath.inf, mpmath.iv.mpf([1, 2]), np.ones((2, 2)), np.datetime64("2020"), np.ma.masked, np.array(2.0)),
]
OPTIONS = {
    "columns": ["1,2", "2,1", "1,2,3", "x,y", "2", "0,9", "", (1, 2), 1.5, "²,1"],
    "rows": ["2:", ":3", "1:1", "5:2", "0:", "1e99:", (2, None), 3],
    "skip_lines": [1, 3, 10**6, -1],
    "decimal": ["point", "comma", ","],
    "tag": ["a", "b", 1],
    "from_peak": [True],
    "beta_unit": ["0.5", "1/3", "1e-9999", 0],
    "beta_range": ["1:", ":2", "0:0", "9e9:", "x"],
    "period": [1, 8, "7.5", 64, "1e9999"],
    "error_model": ["digits", "exact", "bounds", "sigmas", "scatter", "poisson", "monte-carlo", "x"],
    "abs_error": ["1e-3", "1e9999", -1],
    "rel_error": ["0.01", 1],
    "within_sigmas": [3],
    "sample_digits": [3, 5000, 0],
    "noise": ["0.01"],
    "confidence": ["0.9", "0." + "9" * 400, 1],
}


def formula(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return "s" if rng.random() < 0.5 else rng.choice(CONSTANTS)
    if rng.random() < 0.6:
        return f"({formula(rng, depth - 1)}{rng.choice('+-*/^')}{formula(rng, depth - 1)})"
    count = rng.choice([1, 1, 1, 1, 2, 2, 2, 3, 4])
    arguments = (formula(rng, (depth - 1) // count) for _ in range(count))
    return f"{rng.choice(FUNCTIONS[count].split())}({','.join(arguments)})"


def damaged(rng, text, edits):
    for _ in range(rng.choice([0, 0, 1, 1, 2, 5])):
        start = rng.randint(0, len(text))
        stop = start + rng.choice([0, 0, 1, 3, 30, len(text)])
        text = text[:start] + rng.choice([rng.choice(edits), text[:0], text[start:stop] * 2]) + text[stop:]
    return text


def matrix_bytes(rng):
    size, cell = rng.randint(1, 5), rng.choice(["{}", "{}.5", "{}/3", "{}e-3", "{}+0j", "sqrt({})"])
    rows = [[cell.format(i + j) for j in range(size)] for i in range(size)]
    return (
        json.dumps(rows) if rng.random() < 0.2 else "\n".join(map(rng.choice(",;\t ").join, rows))
    ).encode()


def table(rng):
    count, noise = rng.choice([1, 2, 3, 7, 12, 30, 30, 140, 400]), rng.choice([0, 0, 1e-3, 1])
    if rng.random() < 0.15:
        return [[math.cosh(t - 4) + rng.gauss(0, noise) for t in range(8)] for _ in range(count)]
    step, scale, width = rng.choice([1, 0.25]), rng.choice([1, 1, 1e4, 1e-200, 0]), rng.choice([2, 2, 3])
    rows = [[k * step, scale * (math.exp(-k / 5) + rng.gauss(0, noise)), 0.01][:width] for k in range(count)]
    return rng.sample(rows, count) if rng.random() < 0.2 else rows


def file_bytes(rng):
    rows, kind = table(rng), rng.random()
    if kind < 0.1:
        np.save(stream := io.BytesIO(), np.array(rows, dtype=rng.choice(["f8", "f4", "c16", "U30", "O"])))
        return stream.getvalue()
    if kind < 0.3:
        records, columns = [dict(zip("xye", row)) for row in rows], dict(zip("xye", zip(*rows)))
        return json.dumps(rng.choice([rows, records, columns, {"data": rows}])).encode()
    delimiter, form = rng.choice(",;\t |"), rng.choice(["{!r}", "{:.4f}", "{:g}", "{:.0f}", "{:.18e}"])
    tag = [rng.choice("aab")] if len(rows[0]) > 3 else []
    lines = rng.sample(["Run 7", "# note", "", "3", delimiter.join("xye"[: len(rows[0])])], rng.randint(0, 3))
    lines += [delimiter.join([*tag, *map(form.format, row)]) for row in rows]
    text = rng.choice(["\n", "\r\n", "\r"]).join(lines)
    text = text.replace(".", ",") if delimiter != "," and rng.random() < 0.3 else text
    return text.encode(rng.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16", "utf-16-be"]))


def arrays(rng):
    convert = rng.choice([float, float, str, Fraction, Decimal, mpmath.mpf, arb, np.float32])
    rows = [[convert(cell) for cell in row] for row in table(rng)]
    for _ in range(rng.choice([0, 1, 1, 3])):
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
    columns = tuple(map(list, zip(*rows)))
    forms = [rows, columns, dict(zip("xye", columns)), [dict(zip("xye", row)) for row in rows], columns[0]]
    return rng.choice([*forms, (columns[0], rng.choice(ODD_CELLS)), {"x": rng.choice(ODD_CELLS)}])


def draw(kind, seed, index):
    """(input, options) of one case."""
    rng = random.Random(f"{seed} {kind} {index}")
    if kind == "formula":
        return damaged(rng, formula(rng, rng.randint(1, 6)), FORMULA_EDITS), {}
    if kind == "matrix":
        return damaged(rng, matrix_bytes(rng), FILE_EDITS), {}
    names = rng.sample(list(OPTIONS), rng.choice([0, 0, 0, 1, 1, 2]))
    options = {name: rng.choice(OPTIONS[name]) for name in names}
    return damaged(rng, file_bytes(rng), FILE_EDITS) if kind == "file" else arrays(rng), options


def run(kind, data, options):
    if kind == "formula":
        return repr(hpinv.source(data))
    if kind == "matrix":
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "matrix").write_bytes(data)
            return repr(hpinv.partition_function(Path(folder, "matrix")))
    samples = hpinv.read(io.BytesIO(data) if kind == "file" else data, **options)
    assert samples.beta[0] >= 0 and list(samples.beta) == sorted(set(samples.beta)), "β does not rise"
    assert all(ball.is_finite() for ball in samples.enclosures()), "a ball is not finite"
    return repr(samples)


def child(kind, seed, indices, pipe):
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    warnings.simplefilter("error")
    for index in indices:
        data, options = draw(kind, seed, index)
        start = time.process_time()
        try:
            run(kind, data, options)
            outcome = "result"
        except hpinv.HpinvError:
            outcome = "named error"
        except Exception as error:
            outcome = f"{type(error).__name__}: {str(error)[:80]}"
        pipe.send((outcome, time.process_time() - start))


def outcomes(kind, seed, cases):
    """(outcome, seconds) of each case. A child that hangs or dies is replaced."""
    done = 0
    while done < cases:
        receiver, sender = multiprocessing.Pipe(duplex=False)
        process = multiprocessing.Process(target=child, args=(kind, seed, range(done, cases), sender))
        process.start()
        sender.close()
        try:
            while done < cases:
                done += 1
                if not receiver.poll(SECONDS):
                    yield "out of time", SECONDS
                    break
                yield receiver.recv()
        except EOFError:
            yield "the process died", 0
        finally:
            process.kill()
            process.join()


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=2000, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", metavar="KIND:INDEX")
    args = parser.parse_args(argv)
    if args.show:
        kind, index = args.show.split(":")
        data, options = draw(kind, args.seed, int(index))
        sys.set_int_max_str_digits(0)
        print(ascii(data)[:2000], options, sep="\n", flush=True)
        print(run(kind, data, options))
        return 0
    faults = []
    print("| Input | Cases | Results | Named errors | Faults | Slowest, s |\n|---|--:|--:|--:|--:|--:|")
    for kind in ("formula", "file", "arrays", "matrix"):
        found = list(outcomes(kind, args.seed, args.cases))
        counts = Counter(outcome for outcome, _ in found)
        good, named, slowest = counts["result"], counts["named error"], max(seconds for _, seconds in found)
        print(f"| {kind} | {len(found)} | {good} | {named} | {len(found) - good - named} | {slowest:.2f} |")
        faults += [
            f"- {kind}:{k}: {o}" for k, (o, _) in enumerate(found) if o not in ("result", "named error")
        ]
    print("", *faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
