"""What is particular to the B2xx, the RTL-SDR, the LimeSDR and the PlutoSDR."""

import shutil

import pytest

USRP = "uhd:type=soapy,driver=standin"


def case(radio, seconds=0, rate=2e6, **settings):
    return {
        "settings": {"radio": radio, **settings},
        "seconds": seconds,
        "profile": {"sample_rate": rate},
    }


def test_a_b2xx_gets_its_images_from_where_debian_13_puts_them(bench):
    bench.install_images("share/uhd/4.8.0/images")
    (bench.folder / "share/uhd/images").mkdir()
    assert bench.drive("rx", case(USRP), model="b2xx")["device"] == "USRP B210"

    shutil.rmtree(bench.folder / "share/uhd/4.8.0")
    assert "run uhd_images_downloader" in bench.drive("rx", case(USRP), model="b2xx")["error"]
    bench.environment["UHD_IMAGES_DIR"] = "/nowhere"
    assert "names /nowhere, which holds no" in bench.drive("rx", case(USRP), model="b2xx")["error"]


def test_a_b2xx_that_another_process_holds_is_not_blamed_on_its_images(bench):
    bench.install_images()
    (bench.folder / "requests.txt").write_text("a b\n")
    with bench.station("requests.txt", "--radio", USRP, "--frequency", "915M", model="b2xx"):
        error = bench.drive("rx", case(USRP), model="b2xx")["error"]
    assert "stop any other program that uses it" in error
    assert "images" not in error


def test_a_b2xx_queues_enough_to_ride_out_a_busy_computer_unless_told_otherwise(bench):
    bench.install_images()
    away = {"model": "b2xx", "burst_s": 0.01, "away_s": 0.03, "speed": 0.2}
    assert bench.drive("rx", case(USRP, 0.02, 20e6), **away)["overflows"] == 0
    assert (bench.settings()["receive_frames"], bench.settings()["send_frames"]) == (512, 512)
    report = bench.drive("rx", case(f"{USRP},num_recv_frames=16", 0.04), **away)
    assert [samples for _, samples in report["losses"]] == [0.03 * 2e6 - 16 * 2040]
    assert bench.settings()["send_frames"] * 2040 == pytest.approx(0.1 * 2e6, rel=0.02)


def test_an_r820t_is_tuned_before_its_rate_is_set_and_its_real_gain_is_reported(bench):
    asked = [0, 4, 25, 25.4, 43.9, 49.6]
    reports = bench.drive("rx", *(case("rtlsdr", gain={"": gain}) for gain in asked))
    reached = [value for name, value in bench.events() if name == "gain"]
    assert [report["gain"]["TUNER"] for report in reports] == reached
    assert reached == [0, 7.7, 25.4, 25.4, 43.4, 49.6]
    assert "pll_unlocked" not in bench.settings()
    assert "serial" not in " ".join(reports[0]["notes"])


def test_a_v4_dongle_gets_a_warning_only_from_a_library_that_tunes_it_wrongly(bench):
    def notes():
        return " ".join(bench.drive("rx", case("rtlsdr"), product="Blog V4", dongles=2)["notes"])

    assert "Install librtlsdr 2.0" in notes()
    assert bench.settings()["frequency"] != 915e6
    bench.environment["LD_LIBRARY_PATH"] = f"{bench.libraries / 'v4'}:{bench.libraries}"
    said = notes()
    assert "librtlsdr" not in said
    assert bench.settings()["frequency"] == 915e6
    assert "2 RTL-SDRs have the serial number 00000001" in said


@pytest.mark.parametrize(("driver", "title"), [("lime", "LimeSDR"), ("plutosdr", "PlutoSDR")])
def test_a_driver_that_hides_its_overflows_has_an_unknown_count(bench, driver, title):
    listen = case(f"soapy:driver={driver}", 0.01, 20e6)
    report = bench.drive("rx", listen, model=driver, burst_s=0.005)
    assert (report["device"], report["overflows"]) == (title, None)
    assert "not known to report overflows" in report["caveats"][0]
    assert report["bandwidth"] > 15e6


def test_a_missing_module_is_named_as_its_packagers_name_it(bench):
    (bench.folder / "modules").mkdir()
    shutil.copy(
        bench.libraries / "modules/libstandin.so", bench.folder / "modules/libLMS7Support.so"
    )
    cases = case("soapy:driver=lime"), case("soapy:driver=plutosdr")
    lime, pluto = (result["error"] for result in bench.drive("rx", *cases))
    assert "soapysdr-module-lms7" in lime or "found no LimeSDR" in lime
    assert "apt install" not in pluto
    bench.environment["SOAPY_SDR_PLUGIN_PATH"] = str(bench.folder / "modules")
    assert "found no LimeSDR" in bench.drive("rx", cases[0], model="lime", absent=1)["error"]
