import sqlite3
from contextlib import closing

import pytest

from supersol.errors import InputError
from supersol.experiments.store import (
    _DECIDING,
    FOLDER,
    PACKAGE,
    Run,
    opened,
    solver_version,
    stored_keys,
)
from tests.support.command import ROOT

RUN = Run("key", '{"cores": 2}', {"status": "optimal", "horizon": 7, "trace": []})


def execute(folder, script):
    (folder / FOLDER).mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / FOLDER / "runs.sqlite")) as database:
        database.executescript(script)


def test_a_run_is_found_again_only_by_its_own_solver_version(tmp_path):
    with opened(tmp_path, "old") as store:
        store.add([RUN])
    with opened(tmp_path, "new") as store:
        assert store.find(["key"]) == {}
    with opened(tmp_path, "old") as store:
        assert store.find(["key", "other"]) == {"key": RUN}


def test_a_folder_in_use_is_refused_even_with_fresh(tmp_path):
    with opened(tmp_path, "solver") as store:
        store.add([RUN])
        with pytest.raises(InputError, match="another command"), opened(tmp_path, "solver", True):
            pass
    assert stored_keys(tmp_path, "solver") == {"key"}


def test_fresh_replaces_a_damaged_store(tmp_path):
    (tmp_path / FOLDER).mkdir()
    (tmp_path / FOLDER / "runs.sqlite").write_bytes(b"garbage" * 999)
    with pytest.raises(InputError, match="damaged.*--fresh"), opened(tmp_path, "solver"):
        pass
    with opened(tmp_path, "solver", fresh=True) as store:
        assert store.find(["key"]) == {}


def test_a_version_1_store_still_opens(tmp_path):
    execute(tmp_path, (ROOT / "tests/data/formats/runs-v1.sql").read_text())
    with opened(tmp_path, "solver") as store:
        assert store.find(["key"]) == {"key": RUN}


def test_a_store_from_a_later_version_is_left_alone(tmp_path):
    execute(tmp_path, "PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer supersol"), opened(tmp_path, "solver"):
        pass


def test_the_solver_version_follows_the_search_code_alone(tmp_path):
    def version(name, search, report):
        for path, content in {"solver/core/search.py": search, "report/text.py": report}.items():
            (tmp_path / name / path).parent.mkdir(parents=True)
            (tmp_path / name / path).write_bytes(content)
        return solver_version(tmp_path / name)

    assert version("a", b"x\n", b"x") == version("b", b"x\r\n", b"y") != version("c", b"y\n", b"x")


def test_a_store_needs_no_shared_memory_even_if_it_once_did(tmp_path):
    released = (ROOT / "tests/data/formats/runs-v1.sql").read_text()
    execute(tmp_path, f"PRAGMA journal_mode = WAL; {released}")
    with opened(tmp_path, "solver") as store:
        store.add([RUN._replace(key="new")])
        assert [path.name for path in (tmp_path / FOLDER).glob("runs*")] == ["runs.sqlite"]
    assert stored_keys(tmp_path, "solver") == {"key", "new"}


@pytest.mark.parametrize("code", [sqlite3.SQLITE_PROTOCOL, sqlite3.SQLITE_IOERR_LOCK])
def test_a_disk_without_locks_is_not_taken_for_damage(tmp_path, code):
    error = sqlite3.OperationalError("locking protocol")
    error.sqlite_errorcode = code
    with pytest.raises(InputError, match="cannot lock") as refusal, opened(tmp_path, "solver"):
        raise error
    assert "--fresh" not in str(refusal.value)


def test_every_source_that_the_solver_version_names_exists():
    assert [glob for glob in _DECIDING if not any(PACKAGE.glob(glob))] == []
