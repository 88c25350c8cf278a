"""``hpinv.verify``: check a certificate."""

import os

from hpinv.balls.numbers import brief
from hpinv.balls.precision import isolated
from hpinv.checker import verify as checker
from hpinv.checker.document import Unproved, Unreadable
from hpinv.errors import InputError, ProofError
from hpinv.report.files import PathLike


@isolated
def verify(path: PathLike) -> checker.Report:
    """Check the file that ``result.to_certificate(path)`` wrote, with code that the prover does not share.

    The report prints what was ``verified``, and what remains ``assumed``.

    Raises:
        ProofError: A statement does not follow from the file. The message names the first.
        InputError: The file is no certificate, or is past a limit.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"verify takes the path of a certificate, not {brief(path)}")
    try:
        return checker.verify(path)
    except Unproved as error:
        raise ProofError(f"not verified: {checker.one_line(str(error))}") from error
    except Unreadable as error:
        reason = checker.one_line(str(error))
        raise InputError(f"cannot read the certificate {brief(os.fspath(path))}: {reason}") from error
