"""A second opinion on a result, from the checker."""

import math
import sys

import hpinv
from hpinv.checker.document import Unproved, Unreadable
from hpinv.checker.verify import verify_text


def checked(result: hpinv.Result) -> list[tuple[bool, float]]:
    """A statement for a trial, that the checker accepts the result's certificate, if it has one."""
    try:
        verify_text(result.to_certificate())
    except hpinv.ProofError as error:
        if "the checker would refuse" in str(error):
            print(error, file=sys.stderr)
            return [(False, math.nan)]
        if "no certificate" not in str(error):
            raise
        return []
    except (Unproved, Unreadable) as error:
        print(f"the checker disagrees: {error}", file=sys.stderr)
        return [(False, math.nan)]
    return [(True, math.nan)]
