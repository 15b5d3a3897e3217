"""Writing files so that a failure or a crash loses nothing."""

import os
import re
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from supersol import signals
from supersol.errors import InputError

_MAX_LINKS = 40


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch file with the same suffix, whose content `path` gets on success."""
    scratch = None
    try:
        scratch = _new_scratch(path)
        yield scratch
        if _is_stream(path):
            _send(scratch, path)
        elif not _took_its_place(scratch, target := Path(os.path.realpath(path))):
            _overwrite(target, scratch.read_bytes())
    except Exception as error:
        # A library that meets a full disk may then fail in another way, as it tidies up.
        cause: BaseException | None = None if isinstance(error, InputError) else error
        while cause is not None and not isinstance(cause, OSError):
            cause = cause.__context__
        if cause is None:
            raise
        raise _unwritable(path, cause) from error
    finally:
        if scratch is not None:
            scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_writable(path: str | Path) -> None:
    """Fail now, rather than after a long search, if `path` cannot be written."""
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot write: it is a folder")
    try:
        if (descriptor := descriptor_of(path)) is not None:
            os.write(descriptor, b"")
        elif os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot write: it is read-only")
        _new_scratch(path).unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def descriptor_of(path: str | Path) -> int | None:
    """1 for /dev/stdout, 3 for /dev/fd/3 and so on. Opening those anew would empty a log."""
    name = os.path.abspath(path)
    for _ in range(_MAX_LINKS):
        name = os.path.join(os.path.realpath(os.path.dirname(name)), os.path.basename(name))
        if found := re.fullmatch(rf"(?:/dev|/proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d+)", name):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def _is_stream(path: str | Path) -> bool:
    """A descriptor, a device or a pipe is written to, never replaced."""
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or descriptor_of(path) is not None


def _new_scratch(path: str | Path) -> Path:
    """The scratch file goes beside the target if it can, so that it can be renamed to it."""
    name = f".supersol-{uuid.uuid4().hex[:12]}{Path(path).suffix}"
    if not _is_stream(path):
        scratch = Path(os.path.realpath(path)).parent / name
        try:
            scratch.touch(exist_ok=False)
            return scratch
        except OSError:
            if not os.path.isfile(path):
                raise
    scratch = Path(tempfile.gettempdir(), name)
    scratch.touch(0o600, exist_ok=False)
    return scratch


def _send(scratch: Path, path: str | Path) -> None:
    descriptor = descriptor_of(path)
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.write(scratch.read_bytes())


def _took_its_place(scratch: Path, target: Path) -> bool:
    """False if renaming fails, as onto a mounted file, or would lose a link or the owner."""
    with open(scratch, "r+b") as written:
        os.fsync(written.fileno())
    if not target.exists():
        os.replace(scratch, target)
        return True
    old, new = target.stat(), scratch.stat()
    if old.st_nlink == 1:
        with suppress(OSError):
            if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
                os.chown(scratch, old.st_uid, old.st_gid)
            os.chmod(scratch, stat.S_IMODE(old.st_mode))
            os.replace(scratch, target)
            return True
    return False


def _overwrite(target: Path, content: bytes) -> None:
    """The end goes first, so that a full disk shows while the old content is still whole."""
    with signals.postponed():
        size = target.stat().st_size
        try:
            with open(target, "ab") as file:
                file.write(content[size:])
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            os.truncate(target, size)
            raise
        with open(target, "r+b") as file:
            file.write(content[:size])
            file.truncate(len(content))
            os.fsync(file.fileno())


def _unwritable(path: str | Path, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError)
    cause = "its folder does not exist" if missing else (error.strerror or str(error)).lower()
    return InputError(f"{path}: cannot write: {cause}")
