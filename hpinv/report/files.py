"""Writing files so that a failure never leaves half of one."""

import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from hpinv.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Fail before the work, not after it, if ``path`` cannot be written."""
    target = Path(path)
    if "\0" in str(target):
        raise InputError(f"cannot write {str(target)!r}: it is not a file's name")
    if os.path.isdir(target):
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_atomically(path: PathLike, content: bytes) -> None:
    """Replace ``path`` with ``content`` in one step."""
    check_writable(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device cannot be replaced.
            Path(path).write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".hpinv-{secrets.token_hex(6)}.tmp")
        try:
            with temporary.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
