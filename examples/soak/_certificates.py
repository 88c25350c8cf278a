"""A second opinion on a result, from the checker."""

import math
import sys
import tempfile
from pathlib import Path

import hpinv


def checked(result: hpinv.Result) -> list[tuple[bool, float]]:
    """A statement for a trial, that the checker accepts the result's certificate, if it has one."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            result.to_certificate(path := Path(folder, "proof.json"))
            hpinv.verify(path)
        except hpinv.HpinvError as error:
            if "has no certificate" in str(error) and "checker" not in str(error):
                return []
            print(f"the certificate fails: {error}", file=sys.stderr)
            return [(False, math.nan)]
    return [(True, math.nan)]
