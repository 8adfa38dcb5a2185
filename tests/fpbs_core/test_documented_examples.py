import doctest
import re
from pathlib import Path

import fpbs_core

DOCS = Path(__file__).parents[2] / "docs"


def test_the_api_examples_run_as_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(DOCS / "python-api.md"), False, encoding="utf-8")
    assert attempted > 20
    assert failed == 0


def test_every_public_name_is_documented():
    page = (DOCS / "python-api.md").read_text(encoding="utf-8")
    assert [name for name in fpbs_core.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_example_plugin_works(fpbs, tmp_path):
    page = (DOCS / "schedulers.md").read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    (tmp_path / "q.txt").write_text("a b c\nd\ne c\n")
    result = fpbs.json(
        "schedule", "q.txt", "--channels", 2, "--scheduler", "mine.py:shortest_first"
    )
    assert result["grid"] == [["d", "a", "b"], ["e", "c", None]]
