"""The manual's links resolve, its flags exist, and its examples run as printed."""

import re
import socket
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from typer.main import get_command

from fpbs_testbed.cli.main import app
from scripts.make_notebook import NOTEBOOK, PAGE, notebook_of, outputs_of

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
FLAGS = {
    name: {"--help", *(flag for p in command.params for flag in (*p.opts, *p.secondary_opts))}
    for name, command in get_command(app).commands.items()
}
FLAG = r"(?<![\w-])--[a-z][a-z0-9-]*"
FENCED = r"(?ms)^```(\w*)\n(.*?)^```"


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return [code for kind, code in re.findall(FENCED, text_of(page)) if kind == language]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(FENCED, "", text_of(page)))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(FENCED, "", text_of(page))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def unknown_flags(text):
    """A flag in a command must be that command's, and one that stands alone some command's."""
    for name, rest in re.findall(r"\bfpbs ([a-z]+) ([^`#|\n]*)", text.replace("\\\n", "")):
        if name in FLAGS:
            yield from (f"{name} {f}" for f in re.findall(FLAG, rest) if f not in FLAGS[name])
    alone = re.findall(FLAG, " ".join(re.findall(r"`(--[a-z][^`\n]*)`", text)))
    yield from sorted(set(alone).difference({"--version"}, *FLAGS.values()))


def test_the_checks_find_faults(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# It's `here`\n[1](#its-here) [2](#gone) [3](b.md) [4](a.md#its-here)")
    assert list(broken_links(page)) == ["#gone", "b.md"]
    text = "fpbs tx --radio x \\\n  --want a\n`--seed 1`, `--sede`"
    assert list(unknown_flags(text)) == ["tx --want", "--sede"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_flags_exist(page):
    assert (list(broken_links(page)), list(unknown_flags(text_of(page)))) == ([], [])


def test_the_readme_lists_every_page():
    readme = text_of(ROOT / "README.md")
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme
    ] == []


def test_the_notebook_is_the_tutorial_and_prints_what_that_shows(tmp_path, monkeypatch):
    # A user's own Jupyter settings could name another Python, or Matplotlib's a window.
    for name in "JUPYTER_DATA_DIR", "IPYTHONDIR":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert notebook.cells == notebook_of(text_of(PAGE)).cells, "run scripts/make_notebook.py"
    texts, figures = outputs_of(notebook)
    assert texts == blocks(PAGE, "text")
    assert len(figures) == text_of(PAGE).count("![") > 0


OWN_SCHEDULER = """
from fpbs_core import Schedule

def mine(problem):
    rank = {"a": 2, "b": 1}
    row = sorted({item for items in problem.requests for item in items}, key=lambda i: rank[i])
    return Schedule([row] * problem.channels)
"""


@pytest.mark.parametrize("scheduler", ['"fpbs"', "mine"])
def test_the_live_example_runs_also_with_a_scheduler_that_knows_only_its_items(scheduler):
    (script,) = blocks(ROOT / "docs" / "python-api.md", "python")
    assert 'scheduler="fpbs"' in script
    script = OWN_SCHEDULER + script.replace('"fpbs"', scheduler)
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        for port, free in ("5555", a), ("5556", b):
            script = script.replace(f':{port}"', f':{free.getsockname()[1]}"')
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert re.fullmatch(r"True b'one' \d+\n", done.stdout), done.stdout + done.stderr
