"""Where this Python's GNU Radio came from: a conda environment, or the system's packages."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path


def conda_prefix() -> Path | None:
    """Going by the interpreter, since an environment may be used without being activated."""
    prefix = Path(sys.base_prefix)
    return prefix if (prefix / "conda-meta").is_dir() else None


def find_program(name: str) -> str | None:
    """One of GNU Radio's programs. Under conda the system's belongs to another GNU Radio."""
    own = shutil.which(name, path=Path(sys.base_prefix) / "bin")
    return own or (None if conda_prefix() else shutil.which(name))


@dataclass(frozen=True)
class Package:
    """Software by its names in Debian and conda-forge. `source` serves where Debian has none."""

    debian: str | None
    conda: str
    source: str = ""

    def cure(self) -> str:
        """How to install it in the environment in use."""
        if prefix := conda_prefix():
            return f"conda install -p {prefix} -c conda-forge {self.conda}"
        if self.debian is None:
            return f"build it from {self.source}, or use conda-forge's GNU Radio and {self.conda}"
        if shutil.which("apt-get"):
            return f"apt install {self.debian}"
        return f"install what Debian calls {self.debian}"


GNU_RADIO = Package("gnuradio", "gnuradio")
COMPANION = Package("gnuradio gir1.2-gtk-3.0", "gnuradio-grc gnuradio-qtgui")
