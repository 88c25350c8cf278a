"""Small certificates, written without hpinv, in which one check alone stands in the way of a statement."""

import json

from hpinv.checker.document import Unproved, Unreadable
from hpinv.checker.verify import verify_text


def certificate(result, witness, hypotheses=None, **parts):
    return {
        "certificate": 1,
        "result": {"source": "F", "status": "certified", "assumptions": []} | result,
        "hypotheses": {name: {"value": x, "listed_as": None} for name, x in (hypotheses or {}).items()},
        "witness": witness,
        "samples": [],
    } | parts


def level(lower, upper, **fields):
    """A level that says no more than that it has a weight of 1 or more, but for the fields."""
    weights = {"weight_lower": "1", "weight_upper": "inf", "weight_below": "inf"}
    return {"lower": str(lower), "upper": str(upper), "multiplicity": None, "index": None} | weights | fields


def levels(*found, complete_below=None, **fields):
    return {"claim": "levels", "levels": list(found), "complete_below": complete_below} | fields


def accepted(data):
    try:
        verify_text(json.dumps(data))
    except (Unproved, Unreadable):
        return False
    return True


def passes(check, *arguments):
    try:
        check(*arguments)
    except Unproved:
        return False
    return True
