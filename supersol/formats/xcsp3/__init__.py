"""Reading XCSP3, the XML format that PyCSP3 writes. Every file read passes here: keep it light."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from supersol.errors import InputError
from supersol.gc_pause import collector_paused

if TYPE_CHECKING:
    from supersol.csp.model import Model


def is_packed(head: bytes) -> bool:
    """Whether it begins as a `.lzma` or `.xz` file does."""
    return head.startswith(b"\xfd7zXZ\x00") or (head.startswith(b"\x5d\x00") and head[2:3] == b"\0")


def looks_like_xcsp3(head: bytes) -> bool:
    return is_packed(head) or head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def read_model(path: str | Path, data: bytes | None = None) -> Model:
    """`data` is the file's content, if the caller has it: a pipe can be read only once."""
    from supersol.formats.xcsp3.instance import build_model
    from supersol.formats.xcsp3.tree import MAX_BYTES, parse

    try:
        if data is None:
            with open(path, "rb") as file:
                data = file.read(MAX_BYTES + 1)
        with collector_paused():
            return build_model(parse(data), Path(path))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {(error.strerror or str(error)).lower()}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
