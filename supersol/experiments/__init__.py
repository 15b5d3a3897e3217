"""Experiments: a config becomes tasks, tasks become stored runs, and runs become a report.

This file lists the configs that come with supersol, and imports nothing heavy.
"""

from pathlib import Path

PAPER = ("table1", "table2", "figure1", "figure2")


def built_in() -> dict[str, Path]:
    """The configs by name. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parent.parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
