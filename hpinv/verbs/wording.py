"""Put a verb's error in the user's own names, and name the verb that suits the input."""

import re
from contextlib import suppress
from typing import Any

from hpinv.errors import ContradictionError, HpinvError, InputError
from hpinv.formulas.parse import free_names, parse
from hpinv.formulas.rational import NotRationalError, as_ratio

_PLACE = re.compile(r"(?<![\w-])(beta|β)(?= = )")


def variable_of(transform: Any, subs: Any = None) -> str | None:
    """The name of β in a formula or in a file's header."""
    if not isinstance(transform, str):
        return getattr(getattr(transform, "origin", transform), "names", (None,))[0] or None
    with suppress(HpinvError):
        names = [name for name in free_names(transform) if not (isinstance(subs, dict) and name in subs)]
        return names[0] if len(names) == 1 else None
    return None


def reworded(error: HpinvError, verb: str, transform: Any, subs: Any) -> HpinvError:
    """The same error, with a message that suits the call."""
    message, name = str(error), variable_of(transform, subs)
    if name and name not in ("beta", "β"):
        message = _PLACE.sub(lambda _: name, message)
    if isinstance(transform, str) and verb != "invert" and isinstance(error, InputError):
        if _is_polynomial(transform) and re.search("no positive measure|diverges", message):
            message += ". If this is a potential, use eigenvalues --potential, or hpinv.schrodinger"
        elif isinstance(error, ContradictionError) and message.startswith("no positive measure"):
            message += ". If the original is a function, such as an oscillation, use invert"
    error.args = (message, *error.args[1:])
    return error


def _is_polynomial(formula: str) -> bool:
    try:
        return as_ratio(parse(formula))[1].degree() == 0
    except (HpinvError, NotRationalError):
        return False
