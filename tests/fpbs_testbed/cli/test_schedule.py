import json

import pytest

from fpbs_core import build_schedule, read_requests, save_schedule


@pytest.fixture
def example(tmp_path):
    """The five requests of the paper's Table II."""
    (tmp_path / "q.txt").write_text("d2 d5 d7\nd2 d3 d4\nd2 d5 d8\nd1 d3 d4 d5\nd1 d3 d6\n")
    return "q.txt"


def test_json_holds_the_papers_cycle_and_verify_reads_it_back(fpbs, tmp_path, example):
    result = fpbs.json("schedule", example, "--channels", 2)
    assert (result["requests"], result["cycle_length"]) == (5, 7)
    assert result["grid"][1] == ["d2", "d3", "d5", "d7", "d6", None, None]
    assert result["routes"][1] == [[2, 1], [2, 2], [1, 4]]
    assert result["access_slots"].keys() == {"span", "from_start", "random_tune_in"}
    assert result["access_slots"]["from_start"] == pytest.approx(4.8)
    assert result["access_seconds"]["from_start"] == pytest.approx(4.8 * result["slot_seconds"])

    (tmp_path / "cycle.json").write_text(json.dumps(result))
    assert fpbs.json("verify", "cycle.json", example) == {"valid": True, "faults": []}
    result["routes"][1][2] = [2, 4]
    (tmp_path / "cycle.json").write_text(json.dumps(result))
    assert (
        "request 2: its route misses 'd4'" in fpbs("verify", "cycle.json", example, status=1).stdout
    )


def test_verify_names_the_option_for_a_cycle_with_conflicts(fpbs, tmp_path, example):
    requests = read_requests(tmp_path / example).requests
    cycle = build_schedule(requests, channels=2, scheduler="mrf")
    save_schedule(tmp_path / "cycle.json", cycle, requests)
    assert "--allow-conflicts" in fpbs("verify", "cycle.json", example, status=1).stdout
    assert fpbs.json("verify", "cycle.json", example, "--allow-conflicts")["valid"]


def test_the_terminal_shows_tables_tree_and_grid(fpbs, example):
    lines = fpbs("schedule", example, "--channels", 2, "--explain").stdout.splitlines()
    words = [" ".join(line.split()) for line in lines]
    assert "q4 d1, d3, d4, d5 d3, d5, d1, d4 2.5" in words
    assert "q2 d2 d3, d4 3" in words
    assert "(empty) > d5@3* > d7@4*" in words
    assert "c2 d2 d3 d5 d7 d6 . ." in words
    assert "index >3 >4 >5 >6 >7 >1 >2" in words


def test_names_stay_text(fpbs):
    shown = fpbs(
        "schedule", "-", "--tree", "--form", "json", stdin='[["[red]x", ":smile:"]]'
    ).stdout
    assert ":smile:@1 > [red]x@2" in shown


def test_a_workload_can_be_scheduled(fpbs):
    written = fpbs.json("workload", "--items", 30, "--requests", 200, "--out", "w.txt")
    result = fpbs.json("schedule", "w.txt", "--scheduler", "fpbs-rn", "--switch-delay", 2)
    assert (written["requests"], written["items"]) == (200, 30)
    assert (len(result["routes"]), result["conflicts"], result["switch_delay"]) == (200, 0, 2)


def test_bad_input_is_explained(fpbs, example):
    assert "missing.txt" in fpbs.error("schedule", "missing.txt")
    assert "no scheduler 'best'" in fpbs.error("schedule", example, "--scheduler", "best")
    assert "0 channels" in fpbs.error("schedule", example, "--channels", 0)
    assert "max items" in fpbs.error("workload", "--items", 3)
