import pytest

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from fpbs_core import InputError
from fpbs_testbed.settings.resolving import resolve

SHARED = """
version = 1
frequency = "915 MHz"
sample-rate = 4e6
channels = 4

[tx]
radio = "hackrf"
gain = { vga = 20, AMP = 0 }

[rx]
radio = "rtlsdr"
gain = 30
ppm = -12.5
narrow = true
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_both_ends_share_one_file_and_the_command_line_outranks_it(tmp_path, encoding):
    (path := tmp_path / "link.toml").write_text(SHARED, encoding)
    assert resolve({"settings": path}, "tx") == (
        RadioSettings("hackrf", 915e6, gain=(("VGA", 20), ("AMP", 0))),
        Profile(4, 4e6),
    )
    assert resolve({"settings": path, "ppm": 3, "channels": 2}, "rx") == (
        RadioSettings("rtlsdr", 915e6, gain=(("", 30),), ppm=3, narrow=True),
        Profile(2, 4e6),
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "", "no version"),
        ("version = 1", "version = 2", "version 2"),
        ("frequency", "frequncy", "did you mean frequency"),
        ('"915 MHz"', '"915 m"', "bad frequency"),
        ('frequency = "915 MHz"', "", "no default frequency"),
        ("channels = 4", "channels = 4.5", "whole number"),
        ("channels = 4", "sample_rate = 2e6", "twice"),
        ("gain = 30", 'gain = "30,5"', r"under \[rx\], has a bad gain"),
        ("gain = 30", "gain = nan", "bad gain"),
        ("narrow = true", 'narrow = "no"', "true or false"),
        ("narrow = true", "allow_remote = true", "other end"),
        ("[rx]", "[RX]", "did you mean rx"),
        ('"hackrf"', '"pluto"', "is not a radio"),
        ('radio = "hackrf"', "", "there is no radio"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, old, new, words):
    (path := tmp_path / "link.toml").write_text(SHARED.replace(old, new))
    with pytest.raises(InputError, match=words):
        resolve({"settings": path}, "tx")
