import pytest

from fpbs_core import InputError, build_schedule, save_schedule

ONE_ROW = """
from fpbs_core import Schedule

def one_row(problem):
    print("thinking")
    row = sorted({item for request in problem.requests for item in request})
    return Schedule([row] * problem.channels, problem.switch_delay)
"""
REQUESTS = [["b", "a"], ["c"]]
EXPECTED = (("a", "b", "c"),) * 2


def test_a_file_is_loaded_and_its_printing_stays_off_standard_output(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(ONE_ROW)
    cycle = build_schedule(REQUESTS, channels=2, scheduler=f"{tmp_path}/mine.py:one_row")
    assert cycle.grid == EXPECTED
    assert tuple(capsys.readouterr()) == ("", "thinking\n")


def test_an_entry_point_is_found_and_listed(tmp_path, monkeypatch):
    (tmp_path / "installed_plugin.py").write_text(ONE_ROW)
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fpbs.schedulers]\nrow = installed_plugin:one_row\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert build_schedule(REQUESTS, channels=2, scheduler="row").grid == EXPECTED
    with pytest.raises(InputError, match="exact, row, FILE"):
        build_schedule(REQUESTS, scheduler="rwo")


def test_a_saved_cycle_is_used_only_where_it_fits(tmp_path):
    path, cycle = str(tmp_path / "cycle.json"), build_schedule(REQUESTS, channels=2)
    save_schedule(path, cycle, REQUESTS)
    assert build_schedule(REQUESTS, channels=2, scheduler=path) == cycle
    with pytest.raises(InputError, match="`channels` 2, not 6"):
        build_schedule(REQUESTS, scheduler=path)
    with pytest.raises(InputError, match="never sends 'z'"):
        build_schedule([["z"]], channels=2, scheduler=path)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def mine(problem):\n    return 1 / 0", "at p.py, line 2: ZeroDivisionError"),
        ("def mine(problem:\n", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def other(problem): pass", "no function 'mine'"),
        ("def mine(problem): pass", "returned None"),
        ("import fpbs_core\nmine = lambda _: fpbs_core.Schedule([[7]])", "put 7 in a cell"),
    ],
)
def test_a_faulty_plugin_is_named_with_its_fault(tmp_path, source, message):
    (tmp_path / "p.py").write_text(source)
    with pytest.raises(InputError, match=message):
        build_schedule(REQUESTS, channels=1, scheduler=f"{tmp_path}/p.py:mine")


def test_a_missing_file_or_function_name_is_explained():
    with pytest.raises(InputError, match="there is no file"):
        build_schedule(REQUESTS, scheduler="nowhere.py:mine")
    with pytest.raises(InputError, match="name the scheduler's function"):
        build_schedule(REQUESTS, scheduler="nowhere.py")
