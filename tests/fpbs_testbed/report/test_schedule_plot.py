from xml.etree import ElementTree

import pytest

from fpbs_core import Cell, InputError, build_schedule, build_tree, evaluate, generate_requests
from fpbs_testbed.report.figures.grid import tuner_of
from fpbs_testbed.report.figures.schedule_plot import plot_schedule


def plot(path, requests, **options):
    schedule = build_schedule(requests, channels=2)
    routes = evaluate(schedule, requests).routes
    tree = build_tree(requests, channels=2)
    return schedule, plot_schedule(path, schedule, routes, tree=tree, **options)


def test_each_copy_of_an_item_is_in_the_grid_and_in_the_tree(tmp_path):
    requests = generate_requests(items=8, requests=6, max_items=4)
    schedule, notes = plot(tmp_path / "s.svg", requests)
    texts = [node.text for node in ElementTree.parse(tmp_path / "s.svg").iterfind(".//{*}text")]
    copies = [item for row in schedule.grid for item in row if item]
    assert sorted(text for text in texts if text in copies) == sorted(2 * copies)
    assert notes == []


def test_a_large_tree_is_left_out_with_a_note(tmp_path):
    _, notes = plot(tmp_path / "s.png", generate_requests(items=80, requests=200))
    assert "--tree" in notes[0]
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_the_tuner_is_deaf_only_between_channels():
    tuner = tuner_of([Cell(1, 1), Cell(1, 3), Cell(2, 7)], switch_delay=2)
    assert list(tuner.items()) == list(enumerate([1, 1, 1, None, None, 2, 2], 1))


def test_a_bad_path_or_request_writes_nothing(tmp_path):
    for name, request in ("s.txt", 1), ("absent/s.svg", 1), ("s.svg", 2):
        with pytest.raises(InputError):
            plot(tmp_path / name, [["a"]], request=request)
    assert not list(tmp_path.iterdir())
