"""A plan as one HTML file that works offline."""

from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from supersol.errors import InputError
from supersol.formats.page.view import view_of
from supersol.formats.text import embedded
from supersol.jobshop.plan import Plan
from supersol.storage import write_text

SCRIPTS = "dom time plan painting chart details orders work_lists changes main".split()
"""Each uses only those before it."""


def write_page(plan: Plan, path: str | Path) -> None:
    if not isinstance(plan, Plan):
        raise InputError(f"{path}: only a job shop's plan can be saved as a page")
    if plan.starts is None:
        raise InputError(f"{path}: there is no schedule to show: the status is {plan.status}")
    view = view_of(plan)
    page = Template(_source("page.html")).substitute(
        title=escape(view["title"]).encode("ascii", "xmlcharrefreplace").decode(),
        styles=_source("screen.css") + _source("print.css"),
        plan=embedded("supersol-plan", plan.to_dict()),
        view=embedded("supersol-view", view),
        scripts="\n".join(_source(f"{name}.js") for name in SCRIPTS),
    )
    write_text(path, page)


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
