"""A matrix in a file."""

import os
from typing import Any

from hpinv import limits
from hpinv.errors import InputError, LimitError
from hpinv.report.files import PathLike


def load_matrix(path: PathLike) -> Any:
    """The array in a .npy file."""
    import numpy

    try:
        if os.path.getsize(path) > limits.FILE_BYTES:
            raise LimitError(f"{path} is past the limit of {limits.FILE_BYTES // 10**6} MB")
        return numpy.load(path, mmap_mode="r", allow_pickle=False)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
