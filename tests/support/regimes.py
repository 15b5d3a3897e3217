"""Settings of the general search that make tiny models do what only large ones would."""

from supersol.solver.general import session, slow_cycles
from supersol.solver.general.encoding import formula, large_tables, model, tables
from supersol.verify.csp import conflicts, repair_search

REGIMES = {
    "usual": [],
    "restless": [
        (session, "RESTART_UNIT", 1),
        (session, "NOGOOD_LIMIT", 1),
        (session, "SLICE_WORK", 300),
        (session, "SLICE_NUMBERS", 20),
        (session, "FIRST_SPELL", 0),
        (tables, "LARGE", 0),
        (large_tables, "CLAUSES_PER_ARC", 0),
        (formula, "LONG_SUM", 2),
    ],
    "as if bounds crept": [
        (session, "SLICE_WORK", 400),
        (session, "CREEPING", 2),
        (slow_cycles, "LEAP", 1),
    ],
    "copies at once": [(session, "COPY_AFTER", 1), (tables, "MAX_ROWS", 0)],
    "no copies": [(session, "MAX_COPIES", 0)],
    "as if domains were large": [
        (session, "COPY_AFTER", 2),
        (session, "WIDE", 1),
        (session, "FIRST_SPELL", 0),
        (tables, "LARGE", 0),
        (formula, "SMALL_DOMAIN", 0),
        (model, "SMALL_DOMAIN", 0),
        (tables, "SMALL_DOMAIN", 0),
        (tables, "LONGEST", 2),
        (conflicts, "FEW_ROWS", 0),
        (repair_search, "FEW_OPTIONS", 0),
        (tables, "SPLITTING_EFFORT", -30),
        (model, "VALUES_PER_TERM", 0),
        (model, "VALUES_PER_PAIR", 0),
    ],
}


def enter(regime, monkeypatch):
    """Gives a first seed, so that each regime sees cases of its own."""
    for setting in REGIMES[regime]:
        monkeypatch.setattr(*setting)
    return 1000 * list(REGIMES).index(regime)
