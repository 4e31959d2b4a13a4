"""Writing a file so that a failure leaves what was there."""

import errno
import os
import secrets
import shutil
import stat
from contextlib import suppress
from functools import partial
from io import FileIO
from pathlib import Path

_CANNOT_REPLACE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EINVAL)
"""The folder is closed, the owner cannot be kept, or the file is a mount point."""


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """As ``Path.write_bytes``, but a regular file gets all of the content or none."""
    target = Path(os.path.realpath(path))
    try:
        # Opening refuses a file that may not be written, as renaming would not.
        descriptor = os.open(path, os.O_WRONLY | getattr(os, "O_BINARY", 0))
    except FileNotFoundError:
        old = None
    else:
        with open(descriptor, "wb") as file:
            old = os.fstat(descriptor)
            if not stat.S_ISREG(old.st_mode):
                file.write(content)
                return
    try:
        if old is None:
            _replace(target, content, None)
        elif old.st_nlink != 1 or _names_a_descriptor(path):
            _overwrite(path, content)
        else:
            try:
                _replace(target, content, old)
            except OSError as error:
                if error.errno not in _CANNOT_REPLACE:
                    raise
                _overwrite(path, content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def _names_a_descriptor(path: str | os.PathLike[str]) -> bool:
    """Whoever holds such a file open would not see one that took its place."""
    return os.path.abspath(path).startswith(("/dev/fd/", "/dev/std", "/proc/"))


def _replace(target: Path, content: bytes, old: os.stat_result | None) -> None:
    draft = target.with_name(f".robust_tsa-{secrets.token_hex(8)}")
    # The draft of a private file must be private from the start.
    opener = partial(os.open, mode=0o666 if old is None else 0o600)
    try:
        with open(draft, "xb", opener=opener) as file:
            if old is not None and hasattr(os, "fchown"):
                os.fchown(file.fileno(), old.st_uid, old.st_gid)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old is not None:
            shutil.copystat(target, draft)
            os.utime(draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _overwrite(path: str | os.PathLike[str], content: bytes) -> None:
    """In place, for a file that a new one cannot stand for. A failure is undone."""
    with open(path, "r+b", buffering=0) as file:
        before = file.readall()
        try:
            _write_from_start(file, content)
        except BaseException:
            try:
                _write_from_start(file, before[: file.tell()])
            finally:
                file.truncate(len(before))
            raise
        file.truncate(len(content))


def _write_from_start(file: FileIO, content: bytes) -> None:
    file.seek(0)
    while (done := file.tell()) < len(content):
        file.write(memoryview(content)[done:])
