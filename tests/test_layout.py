"""The rule that the import check cannot state, and the names that this release adds."""

import ast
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
