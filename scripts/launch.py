"""Runs a tool in the checkout's own environment, which it makes when first needed.

Usage: launch.py run|test|benchmark|ruff|mypy [ARGUMENT ...]

It uses the standard library only, and starts on any Python so that it can look for a suitable one.
"""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv-scripts"
WINDOWS = sys.platform == "win32"
PROGRAMS, SUFFIX = (ENVIRONMENT / "Scripts", ".exe") if WINDOWS else (ENVIRONMENT / "bin", "")
PYTHON = PROGRAMS / f"python{SUFFIX}"
RECORD = ENVIRONMENT / "installed.json"
"""Absent while an install runs, so that one that was cut short is started over."""

PYTHONS = [(3, minor) for minor in range(11, 15)]
"""Those that requires-python admits."""
TOOLS = {
    "run": ([], ["supersol"]),
    "test": (["test"], ["pytest", "-n", "auto", "-c", str(ROOT / "pyproject.toml")]),
    "benchmark": (["benchmark"], ["python", "-P", "-m", "scripts.benchmarking"]),
    "ruff": (["lint"], ["ruff"]),
    "mypy": (["lint"], ["mypy"]),
}
"""The extras that each needs, and its command."""


class SetupError(Exception):
    pass


def launch(tool: str, arguments: list[str]) -> None:
    extras, (program, *options) = TOOLS[tool]
    if not _is_ready(extras):
        with _alone():
            if not _is_ready(extras):
                _install(extras)
    if tool == "test" and not _names_tests(arguments):
        options.append(str(ROOT / "tests"))
    command = [str(PROGRAMS / f"{program}{SUFFIX}"), *options, *arguments]
    if WINDOWS:  # There `execv` returns to the shell at once, and loses the exit code.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


@contextmanager
def _alone():
    """Wait for any other install in this checkout."""
    with open(ROOT / "scripts" / "launch.py", "rb", buffering=0) as lock:
        if WINDOWS:
            import msvcrt

            lock.seek(1 << 24)  # Past the end, since Windows lets nobody read a locked byte.
            while True:
                try:
                    msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
                    break
                except PermissionError:
                    time.sleep(0.5)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _names_tests(arguments: list[str]) -> bool:
    """Given no path, pytest would search the caller's folder."""
    paths = [os.path.realpath(argument.split("::")[0]) for argument in arguments]
    return any(os.path.exists(path) and path.startswith(str(ROOT / "tests")) for path in paths)


def _record() -> dict:
    """Empty unless the environment is whole, and was made where the checkout now is."""
    try:
        record = json.loads(RECORD.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if record["root"] == str(ROOT) and PYTHON.exists() else {}


def _project() -> str:
    return (ROOT / "pyproject.toml").read_text(encoding="utf-8")


def _is_ready(extras: list[str]) -> bool:
    record = _record()
    return record.get("project") == _project() and set(extras) <= set(record["extras"])


def _install(extras: list[str]) -> None:
    print(f"Installing supersol and what it needs in {ENVIRONMENT}, once.", file=sys.stderr)
    record, project = _record(), _project()
    extras = sorted({*extras, *record.get("extras", [])})
    RECORD.unlink(missing_ok=True)
    if not record:
        _create()
    has_pip = (PROGRAMS / f"pip{SUFFIX}").exists()
    pip = (
        [str(PYTHON), "-m", "pip"] if has_pip else [_stock(), "-m", "pip", "--python", str(PYTHON)]
    )
    target = f".[{','.join(extras)}]" if extras else "."
    if not _succeeds([*pip, "install", "--quiet", "--disable-pip-version-check", "-e", target]):
        raise SetupError("the install failed, as pip says above; the same command tries again")
    record = {"root": str(ROOT), "project": project, "extras": extras}
    RECORD.write_text(json.dumps(record), encoding="utf-8")


def _create() -> None:
    """Debian ships venv without its pip. The system's pip can fill such an environment."""
    venv = [_stock(), "-m", "venv", "--clear", str(ENVIRONMENT)]
    if not _has("ensurepip"):
        if not _has("pip"):
            raise SetupError("this Python has no pip; on Debian or Ubuntu, install python3-venv")
        venv.append("--without-pip")
    if not _succeeds(venv):
        raise SetupError(f"cannot make an environment in {ENVIRONMENT}")


def _has(module: str) -> bool:
    return subprocess.run([_stock(), "-c", f"import {module}"], capture_output=True).returncode == 0


def _stock() -> str:
    if sys.version_info[:2] in PYTHONS:
        return sys.executable
    for major, minor in PYTHONS:
        path = shutil.which(f"python{major}.{minor}")
        if path:
            return path
    raise SetupError("Python 3.11 to 3.14 is needed; put it on PATH, or name it in PYTHON")


def _succeeds(command: list[str]) -> bool:
    """Standard input and output are kept for the tool."""
    return subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr) == 0


if __name__ == "__main__":
    try:
        launch(sys.argv[1], sys.argv[2:])
    except (SetupError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
