"""A long, seeded run of random problems with known answers: python -m examples.soak [--problems N].

Each module here has ``trial(rng)``, which solves one problem and returns, for each statement that it checks,
(whether it holds, radius / true error). The exit status is 1 if any statement is false or any trial crashes.
"""

import argparse
import importlib
import math
import pkgutil
import random
import statistics
import sys
import traceback
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hpinv

FAMILIES = sorted(m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name[0] != "_")


def attempt(job: tuple[str, str]) -> list[tuple[bool, float]] | str | None:
    """The trial's checks; None if hpinv refused the problem; the traceback if anything else went wrong."""
    family, seed = job
    try:
        return importlib.import_module(f"examples.soak.{family}").trial(random.Random(seed))
    except hpinv.HpinvError:
        return None
    except Exception:
        return traceback.format_exc()


def row(name: str, outcomes: list) -> str:
    checks = [check for outcome in outcomes if isinstance(outcome, list) for check in outcome]
    ratios = [ratio for _, ratio in checks if 0 < ratio < math.inf]
    deciles = statistics.quantiles(ratios, n=10) if len(ratios) > 1 else None
    width = f"{deciles[0]:.2g} / {deciles[4]:.2g} / {deciles[8]:.2g}" if deciles else ""
    refused, crashed = outcomes.count(None), sum(isinstance(outcome, str) for outcome in outcomes)
    misses = sum(not holds for holds, _ in checks)
    return f"| {name} | {len(outcomes):,} | {refused:,} | {crashed} | {len(checks):,} | {misses} | {width} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m examples.soak", description=__doc__)
    parser.add_argument("--problems", type=int, default=11_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, help="processes; one a core by default")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=FAMILIES)
    args = parser.parse_args()
    jobs = [(args.only[i % len(args.only)], f"{args.seed}/{i}") for i in range(args.problems)]
    outcomes, failed = defaultdict(list), False
    with ProcessPoolExecutor(args.workers) as pool:
        for (family, seed), outcome in zip(jobs, pool.map(attempt, jobs, chunksize=5)):
            outcomes[family].append(outcome)
            if isinstance(outcome, str) or not all(holds for holds, _ in outcome or []):
                failed = True
                what = outcome if isinstance(outcome, str) else "a false statement"
                print(f"{family}.trial(random.Random({seed!r})): {what}", file=sys.stderr, flush=True)
    print("| Family | Problems | Refused | Crashed | Checked | Misses | Radius / error: 10% / 50% / 90% |")
    print("|---|---|---|---|---|---|---|")
    for family, found in outcomes.items():
        print(row(family, found))
    print(row("all", [outcome for found in outcomes.values() for outcome in found]))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
