import json
import os
import subprocess
import sys

import pytest

from flowgraphs.radios.devices.families import FAMILIES
from flowgraphs.runtime.environment import find_program
from fpbs_testbed.doctor.speed import judge


def doctor_with(fpbs, gnu_radio_source):
    """Run the doctor with GNU Radio replaced by a package that fails as a broken one does."""
    (fpbs.folder / "gnuradio").mkdir()
    (fpbs.folder / "gnuradio/__init__.py").write_text(gnu_radio_source)
    environment = os.environ | {"PYTHONPATH": str(fpbs.folder)}
    done = subprocess.run(fpbs.argv("doctor", "--json"), env=environment, capture_output=True)
    assert done.returncode == 2
    return json.loads(done.stdout)["checks"][-1]


def test_a_sound_installation_passes_and_the_probe_lists_the_stand_ins(bench):
    bench.install_images("share/uhd/4.8.0/images")
    rates = ("--sample-rate", "100k", "--device-rate", "200k")
    result = bench.fpbs("doctor", "--probe", *rates, dongles=2, product="Blog V4", model="lime")
    checks = {check["name"]: check for check in result["checks"]}
    assert result["ok"]
    # The editor needs GTK, which the tests do without.
    assert {check["status"] for name, check in checks.items() if name != "Companion"} == {"ok"}
    assert {"GNU Radio", "NumPy match", "HackRF driver", "USRP driver", "Receive"} <= set(checks)
    assert "resampler" in checks["Transmit"]["found"]
    radios = {found["radio"] for found in result["radios"]}
    assert {f"hackrf:serial={0xF9B5:032x}", "rtlsdr:serial=00000001"} <= radios
    assert "soapy:driver=lime,serial=F9B5" in radios
    assert checks["USRP driver"]["found"].endswith("share/uhd/4.8.0/images")
    warnings = " ".join(text for found in result["radios"] for text in found["warnings"])
    assert "rtl_eeprom -s" in warnings
    assert "librtlsdr 2.0" in warnings
    assert not any(radio.startswith("uhd") for radio in radios)


def test_a_missing_gnu_radio_has_a_cure(fpbs):
    check = doctor_with(fpbs, "")
    assert (check["name"], check["status"]) == ("GNU Radio", "broken")
    assert "--system-site-packages" in check["cure"]


def test_a_gnu_radio_that_crashes_beside_this_numpy_has_a_cure(fpbs):
    check = doctor_with(fpbs, "import os; os._exit(139)")
    assert (check["name"], check["status"]) == ("NumPy match", "broken")
    assert "pip uninstall numpy" in check["cure"]


@pytest.fixture
def conda(tmp_path, monkeypatch):
    """An environment that is not activated, on a computer that has the system's programs too."""
    for folder in "env/conda-meta", "env/bin", "system":
        (tmp_path / folder).mkdir(parents=True)
    for program in "env/bin/grcc", "system/grcc", "system/gnuradio-companion", "system/apt-get":
        (tmp_path / program).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "system"))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "env"))
    return tmp_path / "env"


def test_advice_and_programs_belong_to_the_environment_in_use(conda):
    lime = FAMILIES["lime"].package
    assert lime.cure() == f"conda install -p {conda} -c conda-forge soapysdr-module-lms7"
    assert find_program("grcc") == str(conda / "bin/grcc")
    assert find_program("gnuradio-companion") is None

    (conda / "conda-meta").rmdir()
    assert lime.cure() == "apt install soapysdr-module-lms7"
    assert "build it from" in FAMILIES["plutosdr"].package.cure()
    assert find_program("gnuradio-companion") == str(conda.parent / "system/gnuradio-companion")


def test_a_rate_is_too_fast_if_one_stage_or_all_together_do_not_fit():
    assert judge("Receive", {"modem": 0.6, "resampler": 0.6}, 20e6, cores=2).status == "ok"
    assert judge("Receive", {"modem": 0.6, "resampler": 0.6}, 20e6, cores=1).status == "slow"
    assert "under 10M" in judge("Receive", {"modem": 1.4}, 20e6, cores=8).cure
