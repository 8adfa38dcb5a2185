"""Stand-in devices. Only here are devices allowed, in a namespace with no network and no USB."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from flowgraphs.runtime.environment import conda_prefix

SOURCES = Path(__file__).parents[2] / "stand_ins"
# UHD and SoapySDR broadcast when they look for devices, and would open any that is plugged in.
ISOLATE = """
set -e
PATH=$PATH:/usr/sbin:/sbin
ip link set lo up
if [ -d /dev/bus/usb ]; then mount -t tmpfs none /dev/bus/usb; fi
exec "$@"
"""


@pytest.fixture(scope="session")
def stand_in_libraries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stand_ins")
    (folder / "modules").mkdir()

    def build(compiler, *arguments):
        subprocess.run([compiler, "-fPIC", *map(str, arguments)], cwd=folder, check=True)

    fast = ["-O3", "-fno-math-errno", "-fcx-limited-range", "-fassociative-math"]
    fast += ["-fno-signed-zeros", "-fno-trapping-math", "-ffinite-math-only"]
    build("gcc", "-c", *fast[:-1], SOURCES / "air.c")
    # Each library keeps its own copy of the air's state, even when all are loaded at once.
    shared = ["-shared", "-Wl,-Bsymbolic", "air.o", "-lm", "-pthread"]
    build("gcc", *fast, SOURCES / "hackrf.c", *shared, "-o", "libhackrf.so.0")
    build("gcc", *fast, SOURCES / "rtlsdr.c", *shared, "-o", "librtlsdr.so.0")
    (folder / "v4").mkdir()
    build("gcc", *fast, "-DKNOWS_V4", SOURCES / "rtlsdr.c", *shared, "-o", "v4/librtlsdr.so.0")
    for place in folder, folder / "v4":
        (place / "librtlsdr.so.2").symlink_to("librtlsdr.so.0")
    build("g++", SOURCES / "usrp.cpp", *shared, "-lSoapySDR", "-o", "modules/libstandin.so")
    if conda_prefix():
        # Conda's SoapySDR has the system's binary interface, and so can load its drivers.
        for name in "HackRF", "rtlsdr":
            for driver in Path("/usr/lib").glob(f"*/SoapySDR/modules0.8/lib{name}Support.so"):
                (folder / "modules" / driver.name).symlink_to(driver)
    return folder


def uhd_modules():
    """The folder of the module through which UHD opens a SoapySDR device, such as our USRP."""
    prefix = Path(sys.base_prefix)
    found = [*prefix.glob("lib/*/uhd/modules"), *prefix.glob("lib/uhd/modules")]
    if conda_prefix() and not found:
        pytest.skip("conda's UHD has no module that opens the stand-in USRP")
    return found[0]


class Bench:
    """Runs programs against the stand-ins. Keyword arguments are the faults in air.h."""

    usrp = "uhd:type=soapy,driver=standin"

    def __init__(self, folder, libraries, log="settings.log"):
        self.folder = folder
        self.air = folder / "air"
        self.libraries = libraries
        self._log = folder / log
        self.environment = {k: v for k, v in os.environ.items() if k != "FPBS_NO_DEVICES"} | {
            "LD_LIBRARY_PATH": str(libraries),
            "SOAPY_SDR_PLUGIN_PATH": str(libraries / "modules"),
            "STANDIN_AIR": str(self.air),
            "STANDIN_LOG": str(self._log),
        }

    def start(self, *arguments, **faults):
        if "type=soapy" in str(arguments):
            uhd_modules()
        self._log.write_text("")
        isolated = ["unshare", "-rnm", "sh", "-c", ISOLATE, "sh", sys.executable]
        return subprocess.Popen(
            [*isolated, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment | {f"STANDIN_{k.upper()}": str(v) for k, v in faults.items()},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    @contextmanager
    def station(self, *arguments, **faults):
        """Keep `fpbs tx` on the air during the block. The dict then gets what it printed."""
        other, printed = Bench(self.folder, self.libraries, "station.log"), {}
        other.environment = self.environment | {"STANDIN_LOG": str(other._log)}
        with other.start("-m", "fpbs_testbed", "tx", *arguments, "--json", **faults) as process:
            try:
                while not (self.air.exists() and self.air.stat().st_size > 16):
                    assert process.poll() is None, process.communicate()
                    time.sleep(0.05)
                yield printed
                process.terminate()
                printed |= json.loads(process.communicate()[0])
            finally:
                process.kill()

    def install_images(self, folder="share/uhd/images"):
        """Give UHD a home of its own, with a B2xx's firmware in `folder`."""
        (self.folder / folder).mkdir(parents=True)
        (self.folder / folder / "usrp_b200_fw.hex").touch()
        self.environment.pop("UHD_IMAGES_DIR", None)
        self.environment["UHD_PKG_PATH"] = str(self.folder)
        self.environment["UHD_MODULE_PATH"] = str(uhd_modules())

    def run(self, *arguments, status=0, **faults):
        with self.start(*arguments, **faults) as process:
            try:
                stdout, self.stderr = process.communicate()
            finally:
                process.kill()
        assert "Traceback" not in self.stderr, self.stderr
        assert process.returncode == status, stdout + self.stderr
        return json.loads(stdout) if stdout else None

    def fpbs(self, *arguments, **options):
        return self.run("-m", "fpbs_testbed", *arguments, "--json", **options)

    def drive(self, end, *cases, **faults):
        """Open a radio for each case, as drive.py describes, by default on 915 MHz."""
        for case in cases:
            case["settings"].setdefault("frequency", 915e6)
        results = self.run(SOURCES / "drive.py", end, json.dumps(cases), **faults)
        return results if len(cases) > 1 else results[0]

    def events(self):
        """What reached the device in the last run, in order, as (name, value)."""
        lines = self._log.read_text().splitlines()
        return [(name, float(value)) for name, value in map(str.split, lines)]

    def settings(self):
        return dict(self.events())

    def sent(self):
        return np.fromfile(self.air, np.complex64, offset=16)

    def put_on_air(self, samples, rate, frequency=915e6):
        with self.air.open("wb") as file:
            np.array([rate, frequency]).tofile(file)
            np.asarray(samples, np.complex64).tofile(file)


@pytest.fixture
def bench(tmp_path, stand_in_libraries):
    bench = Bench(tmp_path, stand_in_libraries)
    yield bench
    bench.air.unlink(missing_ok=True)
