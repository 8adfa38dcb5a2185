#!/usr/bin/env bash
# Builds an environment from conda-forge in .conda, with the testbed in it. It leaves .venv alone.
# Set GNURADIO to choose the version, as in GNURADIO=3.10.11.
set -euo pipefail
cd "$(dirname "$0")/.."

# The erasure code's library has no wheels for Pythons after 3.12. GNU Radio's windows use
# Qt 5, and abort beside the later builds of Qwt, which use Qt 6 and which the solver would choose.
PACKAGES=("python>=3.11,<3.13" "gnuradio=${GNURADIO:-3.10}" "qwt=6.3.0=*_0"
    matplotlib-base numba pip pyzmq scipy)

say() { echo "setup: $*" >&2; }

if [ "$(cat .conda/.packages 2>/dev/null)" != "${PACKAGES[*]}" ]; then
    # An activated micromamba or conda may be only a shell function, which names its program here.
    conda=$(type -P micromamba mamba conda ${MAMBA_EXE:+"$MAMBA_EXE"} ${CONDA_EXE:+"$CONDA_EXE"} |
        head -n 1 || true)
    if [ -z "$conda" ]; then
        say "found none of micromamba, mamba and conda. Install one, then run make again"
        exit 2
    fi
    say "installing ${PACKAGES[*]} in .conda, with $conda"
    rm -rf .conda
    "$conda" create --yes --prefix "$PWD/.conda" --override-channels \
        --channel conda-forge "${PACKAGES[@]}"
    echo "${PACKAGES[*]}" >.conda/.packages
fi

wanted="$PWD $(cksum <pyproject.toml)"
if [ "$(cat .conda/.complete 2>/dev/null)" != "$wanted" ]; then
    say "installing the testbed in .conda"
    # GNU Radio's bindings break under another NumPy, so pip must keep this one.
    numpy_version=$(.conda/bin/python -c 'import numpy; print(numpy.__version__)')
    .conda/bin/python -m pip install --quiet --editable '.[dev]' "numpy==$numpy_version"
    say "compiling the modem and the schedulers"
    .conda/bin/python scripts/compile_kernels.py
    echo "$wanted" >.conda/.complete
fi
