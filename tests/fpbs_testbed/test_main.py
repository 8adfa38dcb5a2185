from importlib.metadata import version


def test_version(fpbs):
    assert fpbs("--version").stdout.strip() == version("fpbs-testbed")


def test_unknown_command_is_bad_input(fpbs):
    assert "frobnicate" in fpbs.error("frobnicate")
