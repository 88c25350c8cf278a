"""The commands, and the flags that are their own. Each flag is the keyword of that name of the verb."""

import argparse
from typing import Any

from hpinv.routes.inverse.names import METHODS


def _x_integral(parser: argparse.ArgumentParser, what: str) -> Any:
    """Add the flags of the x-integral, with --at for ``what``, and return their group."""
    group = parser.add_argument_group("the method (each is automatic by default)")
    add = group.add_argument
    add("--at", metavar="POINTS", help=f"{what}: a list A,B,C or a range START:STOP:COUNT")
    add("--alpha", metavar="A", help="the exponent of beta in the x-integral")
    add("--window", metavar="W", default="auto", help="auto, none (the paper's sharp cut) or kaiser:B")
    add("--shift", metavar="E", default="0", help="sharpen the levels just above E (0)")
    add("--step", metavar="H", help="the grid's step in ln(beta)")
    add("--span", metavar="LOW:HIGH", help="the grid's first and last beta")
    return group


def _spectrum(parser: argparse.ArgumentParser) -> None:
    group = _x_integral(parser, "the energies")
    group.add_argument("--y-max", metavar="Y", help="where the y-integral is cut")
    group.add_argument("--digits", metavar="D", type=int, help="a goal: radii below 10^-D max(1, |value|)")
    group.add_argument("--smearing", metavar="SIGMA", help="smear by a Gaussian of this width in E instead")


def _invert(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--at", metavar="T", required=True, help="the times: a list A,B,C or a range START:STOP:COUNT")
    add("--digits", metavar="D", type=int, help="a goal: radii below 10^-D max(1, |value|) (15)")
    add("--damping", metavar="C", help="use F only right of C; stated hypotheses are about F(C + beta)")
    add("--method", choices=METHODS, default="auto", help="the route: auto takes the cheapest certified one")


def _eigenvalues(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what you know about the weights").add_argument
    add(
        "--weights",
        choices=("positive", "integer"),
        default="positive",
        help="positive (the default), or integer, as for a partition function",
    )
    add("--min-weight", metavar="W", help="the measure consists of levels of weight W or more")
    add(
        "--terms",
        metavar="N",
        type=_terms,
        help="F is a sum of exactly N exponentials, of any signs; or auto",
    )
    add = parser.add_argument_group("goal").add_argument
    add("--count", metavar="K", type=int, help="find the lowest K levels")
    add("--digits", metavar="D", type=int, help="find them to D digits")
    add = parser.add_argument_group("an operator, -K d^2/dx^2 + V").add_argument
    add("--potential", action="store_true", help="SOURCE is V: a polynomial, or with --circle a periodic one")
    add("--kinetic", metavar="K", help="the factor K (1)")
    add("--circle", action="store_true", help="wave functions have period 2 pi")
    parser.add_argument(
        "--grid",
        choices=("auto", "logarithmic"),
        default="auto",
        help="logarithmic goes through the x-integral and the division by Gamma",
    )


def _weight(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--between",
        nargs=2,
        metavar=("A", "B"),
        required=True,
        help="the closed interval of energies; an end may be inf or -inf",
    )


def _mellin(parser: argparse.ArgumentParser) -> None:
    _x_integral(parser, "the values of y")


def _continuation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        metavar="POINTS",
        required=True,
        help="complex beta: a list such as 1+2i,1+3i or a line such as 1:1+10i:200",
    )
    parser.add_argument("--digits", metavar="D", type=int, help="a goal: radii below 10^-D max(1, |value|)")
    add = parser.add_argument_group("the method (each is automatic by default)").add_argument
    add("--alpha", metavar="A", help="the exponent of beta in the x-integral")
    add("--shift", metavar="E", help="work with exp(E beta) F, for an E below the spectrum")
    add("--step", metavar="H", help="the grid's step in ln(beta)")
    add("--span", metavar="LOW:HIGH", help="the grid's first and last beta")


def _moments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--orders", metavar="K", required=True, help="a list such as -1,0,1/2,2 or a range START:STOP:COUNT")
    add("--shift", metavar="E", default="0", help="take the moments about E (0)")
    add = parser.add_argument_group(
        "for orders from 0 up, state one of these unless it is proved"
    ).add_argument
    add("--ceiling", metavar="E", help="the measure has no support above E")
    add("--higher-moment", metavar="N,B", help="the absolute moment of whole order N is at most B")


def _sweep(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("each run").add_argument
    add("--at", metavar="POINTS", help="the energies: A,B,C or START:STOP:COUNT (chosen for each run)")
    add("--alpha", metavar="A[,A...]", help="the exponent, or a list to vary it (chosen for each run)")
    add("--shift", metavar="E[,E...]", help="the shift, or a list to vary it (none)")
    add("--window", default="auto", help="auto (the default), none or kaiser:B")
    add(
        "--weights",
        choices=("positive", "integer"),
        default="positive",
        help="what the count of levels may assume: positive (the default) or integer",
    )


#: For each verb that is a command: its summary, and what adds its flags.
COMMANDS = {
    "spectrum": ("the band-limited inverse: the measure, smeared with a known kernel", _spectrum),
    "invert": ("the original f(t) itself, to the digits asked for", _invert),
    "eigenvalues": ("certified levels, with their weights, multiplicities and indices", _eigenvalues),
    "weight": ("bound the weight of a positive measure in an interval, from samples on any grid", _weight),
    "mellin": ("g(y) and M(y), and where their balls blow up", _mellin),
    "continuation": ("F at complex beta (real time), from real samples", _continuation),
    "moments": ("the integrals of E^k over the measure", _moments),
    "sweep": (
        "vary --sample-digits, --noise, --alpha or --shift (lists A,B,C), beside the paper's laws",
        _sweep,
    ),
}

_OSCILLATOR = '"1/(2*sinh(beta/2))"'
#: What each command's help starts with. The first is for ``hpinv --help``.
EXAMPLES = {
    "": (
        'invert "1/(s^2+1)" --at 1,10',
        f"eigenvalues {_OSCILLATOR} --weights integer",
        "spectrum decay.csv -o rates.png",
    ),
    "spectrum": (
        f"spectrum {_OSCILLATOR} --sample-digits 60 -o levels.png",
        "spectrum decay.csv --plot lifetimes.png --axis lifetimes",
    ),
    "invert": (
        'invert "1/sqrt(s^2+1)" --at 1,10 --digits 30',
        'invert "exp(-a*s)/s" --subs a=2 --at 0:5:51 -o step.csv',
    ),
    "eigenvalues": (
        f"eigenvalues {_OSCILLATOR} --weights integer --count 5",
        "eigenvalues decay.csv --terms auto",
        "eigenvalues hamiltonian.txt --matrix",
        'eigenvalues "x^4" --potential --count 3 --digits 30',
    ),
    "weight": ("weight decay.csv --noise 0.002 --between 0 2.5", f"weight {_OSCILLATOR} --between 1 3"),
    "mellin": (f"mellin {_OSCILLATOR} --sample-digits 26 -o mellin.png",),
    "continuation": (f"continuation {_OSCILLATOR} --at 1+1i,1+2i",),
    "moments": ('moments "exp(-beta) + exp(-3*beta)" --orders -1,0,1,2',),
    "sweep": (f"sweep {_OSCILLATOR} --sample-digits 15,26,60",),
    "verify": ("verify proof.json",),
}


def _terms(text: str) -> int | str:
    return text if text == "auto" else int(text)


_terms.__name__ = "whole number or auto"
