"""A result and the parts of its certificate go to the checker, so that no file is written that it refuses."""

from typing import Any

from hpinv.checker.document import Unproved, Unreadable
from hpinv.checker.verify import verify_text
from hpinv.errors import ProofError
from hpinv.results.base import Result

_REFUSED = "this result has no certificate, as the checker would refuse it"


def failure(result: Result, parts: dict[str, Any]) -> str | None:
    """The first statement of the result that the checker does not get from these parts, if there is one."""
    try:
        verify_text(result._certificate(parts))
    except Unproved as error:
        return str(error)
    except Unreadable as error:
        raise ProofError(f"{_REFUSED}: {error}") from None
    return None


def accepted(result: Result, parts: dict[str, Any]) -> dict[str, Any]:
    """The parts, if every statement follows from them."""
    if error := failure(result, parts):
        raise ProofError(f"{_REFUSED}: {error}")
    return parts
