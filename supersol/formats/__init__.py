"""The files that hold job shops, schedules and plans."""

FORMATS = (
    "json",
    "jobshoplib",
    "scheduleopt",
    "orlib",
    "taillard",
    "taillard-machines-first",
    "flow-shop",
    "fjs",
    "fjs-workers",
    "fajsp",
    "psplib",
    "patterson",
    "pairs",
    "csv",
    "tsv",
    "xlsx",
    "xcsp3",
)
"""The names for `--format`."""

READING_KEYWORDS = (
    *("format", "instance", "column", "unit", "start", "shift", "holiday", "dates"),
    *("weights", "statuses"),
)
"""The keywords of `read` and `read_schedule`, which are also flags and keys of a config."""

COLUMN_ROLES = (
    *("job", "step", "operation", "machine", "duration", "piece-time", "quantity", "setup", "unit"),
    *("release", "due", "weight", "after", "delay", "start", "end", "product", "alternative"),
    *("line", "family", "needs", "wait", "committed", "show", "outside", "machine-name"),
    *("status", "done", "remaining", "on-machine", "actual-start", "actual-end"),
    *("group", "shifts", "count", "down", "down-from", "down-to", "changeovers", "ignore"),
)
"""The roles for `--column`."""

DATE_STYLES = ("day-first", "month-first", "year-first")
"""The values of `--dates`."""

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
"""A plan saved under one of these is written as a table."""
