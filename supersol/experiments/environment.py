"""The version of the solver, and the software and hardware that a run had."""

import hashlib
import json
import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from supersol.processors import usable_cores

PACKAGE = Path(__file__).parent.parent

_DECIDING = (
    "api/**/*.py",
    "compiled/**/*.py",
    "csp/**/*.py",
    "solver/**/*.py",
    "scheduling/**/*.py",
    "jobshop/**/*.py",
    "experiments/methods.py",
    "experiments/own_methods.py",
    "experiments/rules.py",
    "experiments/simulated.py",
)


@cache
def solver_version(package: Path = PACKAGE) -> str:
    """A digest of the sources that decide answers, so that no edit to them reuses an old run."""
    paths = {
        path.relative_to(package).as_posix() for glob in _DECIDING for path in package.glob(glob)
    }
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(f"{path}\0{(package / path).read_text(encoding='utf-8')}\0".encode())
    return digest.hexdigest()[:16]


@cache
def this_machine() -> str:
    """As JSON. It holds nothing that names the host or the user, since results get published."""
    return json.dumps(
        {
            "processor": _processor(),
            "cores": usable_cores(),
            "memory_gb": _memory_gb(),
            "system": f"{platform.system()} {platform.machine()}",
            "python": platform.python_version(),
            **{name: _version_of(name) for name in ("numba", "numpy")},
        }
    )


def _version_of(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "unknown"


def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return found[1]
    return platform.processor() or "unknown processor"


def _memory_gb() -> int | None:
    try:
        return round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30)
    except (AttributeError, ValueError, OSError):
        return None
