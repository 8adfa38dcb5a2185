"""The rule that the import check cannot state, and the names that this release adds."""

import ast
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = "fpbs_core", "flowgraphs", "tx_app", "rx_app", "fpbs_testbed"


def private_imports(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in (f"{getattr(node, 'module', '')}.{n.name}".strip(".") for n in node.names):
                if name.partition(".")[0] in set(PACKAGES) - {package} and "._" in name:
                    yield name


def test_no_package_imports_anothers_private_name():
    sample = "from fpbs_core.batch import _DIGITS\nimport flowgraphs._channel"
    assert len(list(private_imports(sample, "tx_app"))) == 2
    found = [
        (str(file), name)
        for package in PACKAGES
        for file in (ROOT / package).rglob("*.py")
        for name in private_imports(file.read_text(), package)
    ]
    assert found == []


def test_a_wheel_has_every_file_of_the_packages(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if name.startswith(PACKAGES)}
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.*"))
    source = {str(file.relative_to(ROOT)) for file in files if "__pycache__" not in file.parts}
    assert source - packed == set()
    assert "fpbs_testbed/runs/folder.py" in source


def test_the_channel_model_still_imports_as_release_0_1_showed_it():
    import flowgraphs
    from flowgraphs._channel.model import ChannelModel
    from flowgraphs._channel.settings import PRESETS

    assert (ChannelModel, PRESETS) == (flowgraphs.ChannelModel, flowgraphs.PRESETS)


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python-api.md").read_text()
    for module in map(import_module, PACKAGES):
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert name in manual, f"{module.__name__}.{name}"
