#!/usr/bin/env bash
# Installs whatever is missing, and leaves the command at .venv/bin/fpbs.
# With --tests it installs only the further system packages that the tests need.
# Set PYTHON to choose the interpreter; it must be one that imports gnuradio.
set -euo pipefail
cd "$(dirname "$0")/.."

# Companion's editor needs GTK's bindings, on which Debian's gnuradio does not depend.
APT_PACKAGES=(gnuradio gir1.2-gtk-3.0 python3-venv python3-scipy python3-zmq)
# The tests build stand-in radios for the real drivers, run flowgraphs on a virtual screen, open
# pages in a browser, and time liquid-dsp.
TEST_PACKAGES=(chromium chromium-driver g++ iproute2 libliquid1 libsoapysdr-dev
    soapysdr-module-hackrf soapysdr-module-rtlsdr uhd-soapysdr xauth xvfb)

say() { echo "setup: $*" >&2; }

# GNU Radio is built for one interpreter, often not the first python3 on PATH.
find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} ${CONDA_PREFIX:+"$CONDA_PREFIX/bin/python"} \
        /usr/bin/python3 python3; do
        if "$candidate" -c 'import gnuradio.gr, ensurepip' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

install_from_apt() {
    local as_root=()
    if [ "$(id -u)" -ne 0 ]; then
        if ! command -v sudo >/dev/null; then
            say "there is no sudo here. As root, run: apt-get install $*"
            exit 2
        fi
        as_root=(sudo)
    fi
    say "installing $* with apt"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

if [ "${1:-}" = --tests ]; then
    command -v apt-get >/dev/null || exit 0
    missing=()
    for package in "${TEST_PACKAGES[@]}"; do
        status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null || true)
        [ "$status" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -eq 0 ] || install_from_apt "${missing[@]}"
    exit 0
fi
if ! find_python >/dev/null && command -v apt-get >/dev/null; then
    install_from_apt "${APT_PACKAGES[@]}"
fi
if ! python=$(find_python); then
    say "found no Python that imports GNU Radio 3.10. Install it, then run make again:"
    say "  Fedora: dnf install gnuradio    Arch: pacman -S gnuradio"
    say "  Any system: conda-forge, as in README.md"
    say "If it is installed already, name its interpreter: make demo PYTHON=/path/to/python3"
    exit 2
fi

# GNU Radio's bindings break under another NumPy, so pip must keep this one.
numpy_version=$("$python" -c 'import numpy; print(numpy.__version__)')
wanted="$python $numpy_version $PWD $(cat pyproject.toml scripts/setup.sh | cksum)"
if [ -x .venv/bin/fpbs ] && [ "$(cat .venv/.complete 2>/dev/null)" = "$wanted" ]; then
    exit 0
fi

say "installing the testbed in .venv, with $python and its NumPy $numpy_version"
"$python" -m venv --system-site-packages .venv
.venv/bin/python -m pip install --quiet --editable '.[dev]' "numpy==$numpy_version"
say "compiling the modem and the schedulers"
.venv/bin/python scripts/compile_kernels.py
echo "$wanted" >.venv/.complete
