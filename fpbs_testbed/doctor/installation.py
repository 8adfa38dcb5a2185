"""Is all installed, and do the parts fit together?"""

import json
import platform
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, version

from flowgraphs.radios.devices.families import FAMILIES, USRP
from flowgraphs.radios.settings import DEVICE_KINDS
from flowgraphs.runtime.environment import COMPANION, GNU_RADIO, conda_prefix, find_program
from fpbs_testbed.doctor.check import Check

_MIN_GNU_RADIO = (3, 10)
_LIBRARIES = ("numba", "scipy", "pyzmq", "sigmf", "matplotlib")
_TRIAL_SECONDS = 120

# A NumPy that does not match can crash the interpreter, so GNU Radio is tried in another process.
_TRIAL = """
import importlib, json, sys

def attempt(name, action):
    try:
        result = {"found": action()}
    except BaseException as error:
        result = {"error": f"{type(error).__name__}: {error}".strip().splitlines()[0]}
    print("\\n" + json.dumps({name: result}), flush=True)

def through_a_python_block():
    import numpy
    from gnuradio import blocks, gr

    class Copy(gr.sync_block):
        def work(self, inputs, outputs):
            outputs[0][:] = inputs[0]
            return len(outputs[0])

    graph, copy = gr.top_block(), Copy("copy", [numpy.float32], [numpy.float32])
    sink = blocks.vector_sink_f()
    graph.connect(blocks.vector_source_f([1, 2, 3]), copy, sink)
    graph.run()
    assert list(sink.data()) == [1, 2, 3], "samples do not pass through a Python block"

def module_for(driver):
    from flowgraphs.radios.devices.soapy_library import module_for
    return getattr(module_for(driver), "name", None)

def images():
    from flowgraphs.radios.devices.usrp_images import find_images, images_cure
    attempt("images_cure", images_cure)
    return str(find_images() or "")

attempt("gr", lambda: importlib.import_module("gnuradio.gr").version())
attempt("numpy", through_a_python_block)
attempt("uhd", lambda: importlib.import_module("gnuradio.uhd").get_version_string())
attempt("images", images)
for driver in sys.argv[1:]:
    attempt(driver, lambda: module_for(driver))
attempt("qtgui", lambda: importlib.import_module("gnuradio.qtgui").__name__)
attempt("gtk", lambda: importlib.import_module("gi").require_version("Gtk", "3.0") or "3.0")
"""

Trial = dict[str, dict[str, str | None]]


def check_installation() -> list[Check]:
    """No device is opened or looked for."""
    trial = _try_gnu_radio()
    checks = [Check("Python", "ok", f"{platform.python_version()} at {sys.executable}")]
    checks += [_libraries(), *_gnu_radio(trial)]
    if any(check.status == "broken" for check in checks):
        return checks

    def found(part: str) -> str | None:
        return trial.get(part, {}).get("found")

    checks.append(_usrp(found("uhd"), found("images"), found("images_cure")))
    for driver, family in FAMILIES.items():
        if found(driver) or driver in DEVICE_KINDS:
            checks.append(_optional(f"{family.title} driver", found(driver), family.package.cure()))
    companion = find_program("gnuradio-companion") if found("qtgui") and found("gtk") else None
    return [*checks, _optional("Companion", companion, COMPANION.cure())]


def _try_gnu_radio() -> Trial:
    try:
        lines = subprocess.run(
            [sys.executable, "-c", _TRIAL, *FAMILIES], capture_output=True, timeout=_TRIAL_SECONDS
        ).stdout
    except subprocess.TimeoutExpired as error:
        lines = error.stdout or b""
    trial: Trial = {}
    for line in lines.splitlines():
        if line.startswith(b'{"'):
            trial |= json.loads(line)
    return trial


def _installed(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _libraries() -> Check:
    versions = {package: _installed(package) for package in _LIBRARIES}
    if missing := " ".join(package for package, found in versions.items() if not found):
        cure = f"{sys.executable} -m pip install {missing} numpy=={_installed('numpy')}"
        return Check("Libraries", "broken", f"missing: {missing}", cure)
    return Check("Libraries", "ok", ", ".join(f"{name} {v}" for name, v in versions.items()))


def _gnu_radio(trial: Trial) -> list[Check]:
    crashed = {"error": "the interpreter crashed or hung"}
    core, numpy = trial.get("gr", crashed), trial.get("numpy", crashed)
    if "No module named 'gnuradio" in (core.get("error") or ""):
        cure = (
            f"{GNU_RADIO.cure()}, and run make setup. That installs the testbed in a venv made by "
            "the Python that imports GNU Radio, with --system-site-packages"
        )
        return [Check("GNU Radio", "broken", "this Python cannot import it", cure)]
    release = core.get("found")
    if release and tuple(map(int, release.lstrip("v").split(".")[:2])) < _MIN_GNU_RADIO:
        return [Check("GNU Radio", "broken", release, "install GNU Radio 3.10")]
    if error := core.get("error") or numpy.get("error"):
        whose = "conda's" if conda_prefix() else "the system's"
        cure = (
            f"GNU Radio works only with the NumPy that it was built for. Uncover {whose}: "
            f"{sys.executable} -m pip uninstall numpy. If that does not help, reinstall GNU Radio"
        )
        found = f"GNU Radio fails beside NumPy {_installed('numpy')}: {error}"
        return [Check("NumPy match", "broken", found, cure)]
    match = f"{_installed('numpy')}; samples pass through a Python block"
    return [Check("GNU Radio", "ok", release or ""), Check("NumPy match", "ok", match)]


def _usrp(release: str | None, images: str | None, images_cure: str | None) -> Check:
    if release and not images:
        return Check("USRP driver", "ok", f"{release}; no images, which a B2xx needs", images_cure)
    found = release and f"{release}; images in {images}"
    return _optional("USRP driver", found, USRP.package.cure())


def _optional(name: str, found: str | None, cure: str) -> Check:
    return Check(name, "ok", found) if found else Check(name, "absent", "not installed", cure)
