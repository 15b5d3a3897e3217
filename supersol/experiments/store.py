"""The finished runs of one result folder, in SQLite, so that a crash loses none of them.

Each run is stored with the version of the solver, and the software and hardware that it had.
"""

import hashlib
import json
import os
import platform
import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.processors import usable_cores
from supersol.storage import write_text

FOLDER = ".runs"
FORMAT_VERSION = 1

_NO_LOCKS = {
    sqlite3.SQLITE_IOERR_LOCK,
    sqlite3.SQLITE_IOERR_RDLOCK,
    sqlite3.SQLITE_IOERR_CHECKRESERVEDLOCK,
    sqlite3.SQLITE_IOERR_SHMOPEN,
    sqlite3.SQLITE_IOERR_SHMLOCK,
    sqlite3.SQLITE_IOERR_SHMMAP,
}

_SCHEMA = f"""
BEGIN;
CREATE TABLE machines (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
CREATE TABLE runs (
    solver TEXT NOT NULL,
    key TEXT NOT NULL,
    machine INTEGER NOT NULL REFERENCES machines,
    record TEXT NOT NULL
);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""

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
    "experiments/runs.py",
    "experiments/simulated.py",
)


class Run(NamedTuple):
    key: str
    machine: str
    """What it ran on, as JSON."""
    record: dict[str, Any]


class Store:
    """The runs of one solver version. Other versions' runs stay, unseen, until `--fresh`."""

    def __init__(self, database: sqlite3.Connection, solver: str) -> None:
        self._database = database
        self._solver = solver

    def find(self, keys: Iterable[str]) -> dict[str, Run]:
        wanted = set(keys)
        machines = dict(self._database.execute("SELECT id, description FROM machines"))
        rows = self._database.execute(
            "SELECT key, machine, record FROM runs WHERE solver = ?", [self._solver]
        )
        return {
            key: Run(key, machines[machine], json.loads(record))
            for key, machine, record in rows
            if key in wanted
        }

    def add(self, runs: list[Run]) -> None:
        with self._database:
            self._database.executemany(
                "INSERT OR IGNORE INTO machines (description) VALUES (?)",
                {(run.machine,) for run in runs},
            )
            self._database.executemany(
                "INSERT INTO runs SELECT ?, ?, id, ? FROM machines WHERE description = ?",
                [(self._solver, run.key, json.dumps(run.record), run.machine) for run in runs],
            )


@contextmanager
def opened(folder: Path, solver: str, fresh: bool = False) -> Iterator[Store]:
    """The store of a result folder, which no other command can open meanwhile."""
    home = folder / FOLDER
    try:
        home.mkdir(parents=True, exist_ok=True)
        with _locked(home):
            if not (home / ".gitignore").exists():
                write_text(home / ".gitignore", "*\n")
            for path in sorted(home.glob("runs.sqlite*"), reverse=True) if fresh else ():
                path.unlink()
            with closing(sqlite3.connect(home / "runs.sqlite")) as database:
                _prepare(database, folder)
                yield Store(database, solver)
    except sqlite3.Error as error:
        raise _explained(folder, error) from error
    except OSError as error:
        if error.filename is None:
            raise
        raise InputError(f"{folder}: cannot write: {str(error.strerror).lower()}") from error


def stored_keys(folder: Path, solver: str) -> set[str]:
    """Needs no lock, and creates no store."""
    path = folder / FOLDER / "runs.sqlite"
    if not path.is_file():
        return set()
    try:
        with closing(sqlite3.connect(path)) as database:
            if _format_of(database, folder) == 0:
                return set()
            rows = database.execute("SELECT key FROM runs WHERE solver = ?", [solver])
            return {key for (key,) in rows}
    except sqlite3.Error as error:
        raise _explained(folder, error) from error


@contextmanager
def _locked(home: Path) -> Iterator[None]:
    """An open transaction is a lock that works on every system, and dies with its process."""
    with closing(sqlite3.connect(home / "lock", timeout=1)) as lock:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield


def _prepare(database: sqlite3.Connection, folder: Path) -> None:
    is_new = _format_of(database, folder) == 0
    # A write-ahead log needs shared memory, which a network disk does not give.
    database.execute("PRAGMA journal_mode = DELETE")
    database.execute("PRAGMA synchronous = FULL")
    if is_new:
        database.executescript(_SCHEMA)


def _format_of(database: sqlite3.Connection, folder: Path) -> int:
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(f"{folder}: a newer supersol stored these runs; upgrade, or use --fresh")
    return version


def _explained(folder: Path, error: sqlite3.Error) -> InputError:
    kept = "The runs stored so far are kept; the same command goes on from there"
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
    match sqlite3.SQLITE_PROTOCOL if code in _NO_LOCKS else code & 0xFF:
        case sqlite3.SQLITE_PROTOCOL | sqlite3.SQLITE_NOLFS:
            cause = "this disk cannot lock files; choose an --out on another disk"
        case sqlite3.SQLITE_BUSY:
            cause = "another command is using this folder; wait for it, or choose another --out"
        case sqlite3.SQLITE_FULL:
            cause = f"cannot write: the disk is full. {kept}"
        case sqlite3.SQLITE_IOERR:
            cause = f"cannot write: the disk is full, over its quota or failing. {kept}"
        case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY:
            cause = f"cannot write: {error}"
        case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB | sqlite3.SQLITE_ERROR:
            cause = f"the stored runs are damaged ({error}); --fresh starts over"
        case _:
            cause = f"cannot use the stored runs: {error}. {kept}"
    return InputError(f"{folder}: {cause}")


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
