import json
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

SHIPPED = Path(__file__).parents[3] / "flowgraphs"


def test_each_flowgraph_compiles_and_runs_on_a_screen(fpbs, tmp_path_factory, monkeypatch):
    folder = fpbs.folder / "fpbs-grc"
    folder.mkdir()
    # The user's own copies, on an endpoint that no other test or station can hold.
    endpoint = f"ipc://{tmp_path_factory.mktemp('z')}/air"
    for name in "transmit.grc", "receive.grc":
        text = (SHIPPED / name).read_text()
        (folder / name).write_text(text.replace("tcp://127.0.0.1:5555", endpoint))
    assert len(fpbs("grc", "--compile").stdout.splitlines()) == 3
    assert endpoint in (folder / "fpbs_receive.py").read_text()

    monkeypatch.setenv("XDG_CONFIG_HOME", str(fpbs.folder))
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    script = Path(__file__).with_name("on_screen.py")
    command = ["xvfb-run", "-a", "-s", "-screen 0 1280x800x24", sys.executable, script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    assert seen["at first"]["snr_db"] == pytest.approx(15, abs=1)
    assert seen["after the slider"]["snr_db"] == pytest.approx(25, abs=1)
    assert "Channel 4" in seen["after the slider"]["status"]
    assert "Access time" in seen["over the radio"]["status"]
    assert imread(folder / "loopback.png").shape[1] >= 1100


def test_a_flowgraph_that_does_not_name_repair_has_none_and_one_can_ask_for_it(fpbs):
    folder = fpbs.folder / "fpbs-grc"
    folder.mkdir()
    text = (SHIPPED / "transmit.grc").read_text()
    (folder / "transmit.grc").write_text(text.replace("feed: ''", "feed: ''\n    repair: 'True'"))
    fpbs("grc", "--compile")
    assert "'fpbs', '', True," in (folder / "fpbs_transmit.py").read_text()
    assert "'fpbs', '', False," in (folder / "fpbs_loopback.py").read_text()


LIVE_RUN = """
import time
from PyQt5 import Qt
from fpbs_loopback import fpbs_loopback
application = Qt.QApplication([])
graph = fpbs_loopback()
graph.start()
while not graph.receiver.status().startswith(("Access", "Not fetched")):
    time.sleep(0.1)
print(graph.receiver.status())
graph.stop()
graph.wait()
"""


@pytest.mark.parametrize(
    ("field", "scheme", "want", "status"),
    [
        ("uplink", "", "GLIM,HOPS", "Access time"),
        ("uplink", "", "GLIM,NONE", "Not fetched: unknown item"),
        ("uplink_radio", "zmq:", "GLIM,HOPS", "Access time"),
    ],
)
def test_a_flowgraph_can_ask_its_own_rolling_station(
    fpbs, tmp_path_factory, monkeypatch, field, scheme, want, status
):
    folder = fpbs.folder / "fpbs-grc"
    folder.mkdir()
    uplink = f"\n    {field}: '{scheme}ipc://{tmp_path_factory.mktemp('z')}/up'"
    text = (
        (SHIPPED / "loopback.grc")
        .read_text()
        .replace("catalog: ''", f"catalog: '{SHIPPED.parent}/examples/quotes.csv'")
        .replace("scheduler: 'fpbs'", f"scheduler: 'rolling'\n    adapt: 'True'{uplink}")
        .replace("want: 'd1,d2,d3'", f"want: '{want}'{uplink}")
    )
    (folder / "loopback.grc").write_text(text)
    fpbs("grc", "--compile")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(fpbs.folder))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    command = [sys.executable, "-c", LIVE_RUN]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert done.stdout.startswith(status)


def test_no_screen_and_an_unknown_name_are_clear_errors(fpbs, monkeypatch):
    for name in "DISPLAY", "WAYLAND_DISPLAY":
        monkeypatch.delenv(name, raising=False)
    assert "there is no screen" in fpbs.error("grc")
    assert "use loopback, transmit, receive" in fpbs.error("grc", "loop")
    assert not (fpbs.folder / "fpbs-grc").exists()
