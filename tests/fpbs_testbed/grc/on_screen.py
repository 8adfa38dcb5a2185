"""Runs the compiled flowgraphs in the current folder as a user would, and prints what they showed.

It needs a screen, and leaves a picture of the loopback's window in loopback.png.
"""

import json
import os
import sys
import threading
import time

from PyQt5 import Qt

sys.path.insert(0, ".")
from fpbs_loopback import fpbs_loopback
from fpbs_receive import fpbs_receive
from fpbs_transmit import fpbs_transmit

application = Qt.QApplication([])


def wait_for(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.02)


def after_packets(window, count):
    """Once the window's own label shows an access time, and `count` more packets have come."""
    target = window.receiver.packets_ok + count
    wait_for(lambda: window.receiver.packets_ok >= target)
    wait_for(lambda: "Access time" in window._status_label_label.text())
    return {"snr_db": window.receiver.snr_db, "status": window.receiver.status()}


def start(*windows):
    for window in windows:
        window.start()
        # Later versions of Companion hold their probes back until this is set.
        getattr(window, "flowgraph_started", threading.Event()).set()


def stop(*windows):
    for window in windows:
        # Companion's probe thread never ends, and would write to the label as Qt deletes it.
        window.set_status = lambda status: None
        window.stop()
        window.wait()


loopback = fpbs_loopback()
loopback.resize(1100, 560)
start(loopback)
loopback.show()
seen = {"at first": after_packets(loopback, int(os.environ.get("PACKETS", 60)))}
loopback.grab().save("loopback.png")
loopback._snr_db_win.findChild(Qt.QDoubleSpinBox).setValue(25)
loopback.set_channel(4)
seen["after the slider"] = after_packets(loopback, 100)
stop(loopback)

transmit, receive = fpbs_transmit(), fpbs_receive()
start(transmit, receive)
seen["over the radio"] = after_packets(receive, 10)
stop(transmit, receive)
print(json.dumps(seen))
