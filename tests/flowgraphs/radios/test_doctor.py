import json
import os
import subprocess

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
    result = bench.fpbs("doctor", "--probe", "--sample-rate", "100k", "--device-rate", "200k")
    checks = {check["name"]: check for check in result["checks"]}
    assert result["ok"]
    # The editor needs GTK, which the tests do without.
    assert {check["status"] for name, check in checks.items() if name != "Companion"} == {"ok"}
    assert {"GNU Radio", "NumPy match", "HackRF driver", "USRP driver", "Receive"} <= set(checks)
    assert "resampler" in checks["Transmit"]["found"]
    radios = {found["radio"] for found in result["radios"]}
    assert {f"hackrf:serial={0xF9B5:032x}", "rtlsdr:serial=00000001"} <= radios
    assert not any(radio.startswith("uhd") for radio in radios)


def test_a_missing_gnu_radio_has_a_cure(fpbs):
    check = doctor_with(fpbs, "")
    assert (check["name"], check["status"]) == ("GNU Radio", "broken")
    assert "--system-site-packages" in check["cure"]


def test_a_gnu_radio_that_crashes_beside_this_numpy_has_a_cure(fpbs):
    check = doctor_with(fpbs, "import os; os._exit(139)")
    assert (check["name"], check["status"]) == ("NumPy match", "broken")
    assert "pip uninstall numpy" in check["cure"]


def test_a_rate_is_too_fast_if_one_stage_or_all_together_do_not_fit():
    assert judge("Receive", {"modem": 0.6, "resampler": 0.6}, 20e6, cores=2).status == "ok"
    assert judge("Receive", {"modem": 0.6, "resampler": 0.6}, 20e6, cores=1).status == "slow"
    assert "under 10M" in judge("Receive", {"modem": 1.4}, 20e6, cores=8).cure
