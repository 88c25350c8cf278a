"""A file is replaced whole, or left as it was."""

import os
import threading

import pytest

from hpinv import InputError
from hpinv.report.files import write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out.json").write_bytes(b"old")
    return tmp_path / "out.json"


def test_a_file_is_replaced_and_nothing_else_is_left(old):
    write_atomically(str(old), b"new")
    assert old.read_bytes() == b"new" and list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_loses_nothing(old, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(old, b"new")
    assert old.read_bytes() == b"old" and list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "it is a folder"), ("absent/a.csv", "does not exist"), ("a" * 999, ""), ("a\0", "")],
)
def test_a_path_that_cannot_be_written_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot write .*{cause}"):
        write_atomically(tmp_path / name, b"new")
    assert not list(tmp_path.iterdir())


@posix
def test_a_link_stays_a_link_and_a_private_file_stays_private(old):
    old.chmod(0o600)
    (link := old.with_name("link")).symlink_to(old)
    write_atomically(link, b"new")
    assert link.is_symlink() and old.read_bytes() == b"new" and old.stat().st_mode & 0o777 == 0o600


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=write_atomically, args=(pipe, b"new"))
    writer.start()
    assert pipe.read_bytes() == b"new" and pipe.is_fifo()
    writer.join()
