"""The manual's examples print what it shows, its links lead somewhere, and its lists are whole."""

import os
import re
import shutil
import subprocess
import sys

import click
import pytest

import supersol
from supersol.cli import COMMANDS, main
from tests.support.command import ROOT
from tests.support.examples import BLOCK, matches

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))]


def run_examples(page, folder):
    command = [sys.executable, "-m", "tests.support.examples", page]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    for folder in "instances", "configs":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    done = run_examples(page, tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "example",
    [
        "```python\nimport supersol\nsupersol.gone\n```",
        "```console\n$ supersol gone\n```",
        "```console\n$ supersol --version\nsupersol gone\n```",
    ],
)
def test_a_stale_example_fails(example, tmp_path):
    (tmp_path / "page.md").write_text(f"Try this:\n\n{example}\n")
    done = run_examples("page.md", tmp_path)
    assert done.returncode and "gone" in done.stderr


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("...\nhorizon 30\n...", True),
        ("status ...\nhorizon 30\n5 nodes in 9.9 s", True),
        ("...\nhorizon 3\n...", False),
        ("status optimal\n5 nodes in 0.1 s", False),
        ("status optimal\nhorizon 30", False),
        ("...\nhorizon 30\n...\nstatus optimal\n...", False),
    ],
)
def test_shown_output_may_leave_out_only_what_it_marks(shown, same):
    assert matches(shown, "status optimal\nhorizon 30\n5 nodes in 0.1 s\n") == same


def test_links_lead_to_files():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!\w+:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [str(link) for link in links if not link.exists()] == []


def anchors(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    headings = re.findall(r"(?m)^#+ (.*)", text)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_headings():
    links = [
        (page.name, page.parent / target if target else page, anchor)
        for page in PAGES
        for target, anchor in re.findall(
            r"\]\((?!\w+:)([^)#\s]*)#([^)]+)", page.read_text(encoding="utf-8")
        )
    ]
    assert links
    assert [link for link in links if link[2] not in anchors(link[1])] == []


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_commands_page_lists_every_flag():
    listed = re.findall(r"`(--?[a-z-]+)", (ROOT / "docs/commands.md").read_text(encoding="utf-8"))
    commands = [main.get_command(click.Context(main), name) for name in COMMANDS]
    flags = {flag for each in commands for p in each.params for flag in p.opts + p.secondary_opts}
    assert {flag for flag in flags if flag.startswith("-")} - set(listed) == set()


def test_python_page_lists_every_public_name():
    listed = re.findall(r"`(\w+)", (ROOT / "docs/python.md").read_text(encoding="utf-8"))
    assert set(supersol.__all__) - set(listed) == set()
