"""Hüpper and Pollak's 13 figures, with error bands, and their numbers beside ours.

python examples/paper_figures.py [FOLDER] [--only 5,13] [--dpi 130]
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure
from paper import FIGURES


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Draw the paper's figures, and print its numbers beside ours."
    )
    parser.add_argument("folder", nargs="?", default="figures", type=Path)
    parser.add_argument("--only", metavar="N,N", default=",".join(map(str, FIGURES)), help="these figures")
    parser.add_argument("--dpi", type=int, default=130)
    args = parser.parse_args()
    if not set(numbers := args.only.split(",")) <= set(map(str, FIGURES)):
        parser.error(f"--only takes numbers from 1 to {len(FIGURES)}")
    args.folder.mkdir(parents=True, exist_ok=True)
    print("| Figure | Quantity | Paper | hpinv |\n|---|---|---|---|")
    for number in map(int, numbers):
        figure, draw = Figure(figsize=(8, 4.6), layout="constrained"), FIGURES[number]
        figure.suptitle(f"Fig. {number}. {draw.__doc__.splitlines()[0]}", fontsize=10)
        for row in draw(figure):
            print(f"| {number} | {' | '.join(row)} |", flush=True)
        figure.savefig(args.folder / f"figure_{number:02}.png", dpi=args.dpi)
    print(f"\nThe figures are in {args.folder}.")


if __name__ == "__main__":
    main()
