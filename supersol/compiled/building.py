"""Compiling ahead of the first call, so that a command pauses once. Imports Numba when called."""

import importlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from supersol.compiled import clock, notices

if TYPE_CHECKING:
    from supersol.compiled.kernels import Entry

_ROOT = Path(__file__).parent.parent.parent


@cache
def prepare(*names: str, workers: int | None = None) -> None:
    """Compile and load the entries of these modules, or packages. Call it before a search."""
    from supersol.compiled.kernels import require_jit

    require_jit()
    entries = entries_in(*names)
    if missing := [entry for entry in entries if not entry.ready]:
        from supersol.compiled.parallel import compile_in_parallel

        notices.compiling()
        with clock.stopped():
            compile_in_parallel(missing, workers)
    for entry in entries:
        entry.load()


def compile_everything(workers: int | None = None) -> bool:
    """Whether there was anything to do. Raises OSError if the result cannot be kept."""
    missing = [entry for entry in entries_in("supersol") if not entry.ready]
    for entry in missing:
        entry.file.check_writable()
    prepare("supersol", workers=workers)
    if not all(entry.file.read() for entry in missing):
        raise OSError("the disk may be full")
    return bool(missing)


def entries_in(*names: str) -> list["Entry"]:
    from supersol.compiled.kernels import Entry

    modules = [importlib.import_module(module) for name in names for module in _modules(name)]
    values = [value for module in modules for value in vars(module).values()]
    return list(dict.fromkeys(value for value in values if isinstance(value, Entry)))


def _modules(name: str) -> list[str]:
    """The module, or a package's modules that define an entry. The others may be slow to import."""
    folder = _ROOT.joinpath(*name.split("."))
    if not folder.is_dir():
        return [name]
    return [
        ".".join(path.relative_to(_ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sorted(folder.rglob("*.py"))
        if b"\n@entry" in path.read_bytes()
    ]
