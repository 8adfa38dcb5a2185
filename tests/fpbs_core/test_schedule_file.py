import json

import pytest

from fpbs_core import InputError, build_schedule, load_schedule, save_schedule


@pytest.fixture
def saved(tmp_path, paper_requests):
    path = tmp_path / "cycle.json"
    save_schedule(path, build_schedule(paper_requests, switch_delay=2), paper_requests)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_schedule_reads_back(saved, paper_requests, encoding):
    saved.write_text(saved.read_text(), encoding=encoding)
    assert load_schedule(saved) == build_schedule(paper_requests, switch_delay=2)


def test_damage_to_any_key_is_refused(saved):
    document = json.loads(saved.read_text())
    for key in document.keys() - {"requests"}:
        for value in (None, "x", -1, [[1]], [[[1]]], {"d1": 1}):
            saved.write_text(json.dumps(document | {key: value}))
            with pytest.raises(InputError, match="is not a schedule"):
                load_schedule(saved)


@pytest.mark.parametrize("data", [b"", b"[]", b"\xff\x00\xfe", b"[" * 100_000, b"{"], ids=len)
def test_other_files_are_refused(saved, data):
    saved.write_bytes(data)
    with pytest.raises(InputError, match="is not a schedule"):
        load_schedule(saved)
