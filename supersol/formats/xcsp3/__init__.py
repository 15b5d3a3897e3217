"""Reading XCSP3, the XML format that PyCSP3 writes. Every file read passes here: keep it light."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from supersol.errors import about
from supersol.gc_pause import collector_paused

if TYPE_CHECKING:
    from supersol.csp.model import Model


def is_packed(head: bytes) -> bool:
    """Whether it begins as a `.lzma` or `.xz` file does."""
    return head.startswith(b"\xfd7zXZ\x00") or (head.startswith(b"\x5d\x00") and head[2:3] == b"\0")


def looks_like_xcsp3(head: bytes) -> bool:
    return is_packed(head) or head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def read_model(path: str | Path, data: bytes) -> Model:
    """`data` is the content of the file at `path`."""
    from supersol.formats.xcsp3.instance import build_model
    from supersol.formats.xcsp3.tree import parse

    with about(str(path)), collector_paused():
        return build_model(parse(data), Path(path))
