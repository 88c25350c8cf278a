"""What every verb does around its own work: keywords, precision, the budget, and goals in digits."""

import difflib
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from flint import acb, arb

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.balls.precision import isolated
from hpinv.errors import HpinvError, InputError
from hpinv.sources.convert import SourceOptions
from hpinv.sources.tracing.traced import with_fallback
from hpinv.verbs.wording import reworded
from hpinv.work import job

_P = ParamSpec("_P")
_R = TypeVar("_R")


class KeywordError(InputError, TypeError):
    """A verb was given a keyword that it does not take."""


def verb(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Check a public function's keywords, isolate its precision, and charge its work to ``max_work``."""
    parameters = inspect.signature(function).parameters
    known = {*parameters, *(SourceOptions.__annotations__ if "options" in parameters else ())} - {"options"}

    @functools.wraps(function)
    def wrapper(*args: _P.args, **keywords: _P.kwargs) -> _R:
        for name in keywords:
            if name not in known:
                raise KeywordError(_unknown(function.__name__, name, known))

        def run() -> _R:
            with job(keywords.get("max_work", limits.MAX_WORK)):
                return function(*args, **keywords)

        try:
            return with_fallback(run)
        except HpinvError as error:
            reworded(
                error, function.__name__, args[0] if args else keywords.get("transform"), keywords.get("subs")
            )
            raise

    return isolated(wrapper)


def _unknown(verb: str, keyword: str, known: set[str]) -> str:
    from hpinv.reading.read import read

    if keyword in inspect.signature(read).parameters:
        remedy = "it says how data are read, so give it to hpinv.read"
    elif close := difflib.get_close_matches(keyword, sorted(known), 1):
        remedy = f"did you mean {close[0]!r}?"
    else:
        remedy = f"it takes {', '.join(sorted(known))}"
    return f"{verb}() got an unexpected keyword argument {keyword!r}: {remedy}"


def log_shortfall(values: Iterable[arb | acb], digits: int) -> float:
    """ln of the largest ratio of a part's radius to 10^-digits · max(1, |value|); 0 if the goal is met."""
    unit = arb(10) ** -digits
    ratios = [z.real.rad().max(z.imag.rad()) / (unit * z.abs_lower().max(arb(1))) for z in values]
    return 0.0 if all(ratio <= 1 for ratio in ratios) else max(1e-3, *map(log_size, ratios))
