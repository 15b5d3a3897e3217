import pytest

from supersol.scheduling.exact import repair_mac
from supersol.scheduling.lns import search as lns
from supersol.scheduling.portfolio import search as portfolio


@pytest.fixture(params=["calm", "restless"])
def regime(request, monkeypatch):
    """One wrong nogood is a false proof, so the exact search also runs restlessly: restarting
    after every conflict, and forgetting as soon as there is anything to forget."""
    if request.param == "restless":
        monkeypatch.setattr(repair_mac, "RESTART_UNIT", 1)
        monkeypatch.setattr(repair_mac, "NOGOOD_LIMIT", 1)


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(portfolio, "TINY", 0)
    monkeypatch.setattr(portfolio, "PROVABLE", 0)
    monkeypatch.setattr(lns, "FIRST_SIZE", 4)
    monkeypatch.setattr(lns, "MAX_DEPTH", 1)
