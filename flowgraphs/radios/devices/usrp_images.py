"""Finds the firmware and FPGA images that UHD loads into a B2xx each time it is plugged in."""

import os
import sys
from pathlib import Path

from gnuradio import gr, uhd

_VARIABLE = "UHD_IMAGES_DIR"


def find_images() -> Path | None:
    """The folder that holds the images, if any does. The user's own choice is the only one tried.

    Debian 13's downloader writes to share/uhd/VERSION/images, where its UHD does not look.
    """
    if chosen := os.environ.get(_VARIABLE):
        folders = [Path(part).expanduser() for part in chosen.split(os.pathsep)]
    else:
        own = os.environ.get("UHD_PKG_PATH")
        shares = [Path(p, "share/uhd") for p in ([own] if own else [gr.prefix(), sys.base_prefix])]
        release = ".".join(uhd.get_version_string().split(".")[:3])
        folders = [
            folder
            for pattern in (f"{release}*/images", "images", "*/images")
            for share in shares
            for folder in sorted(share.glob(pattern), reverse=True)
        ]
    return next((folder for folder in folders if any(folder.glob("usrp*"))), None)


def point_uhd_at_images() -> None:
    if not os.environ.get(_VARIABLE) and (folder := find_images()):
        os.environ[_VARIABLE] = str(folder)


def images_cure() -> str:
    """What to do if `find_images` finds none."""
    if chosen := os.environ.get(_VARIABLE):
        return f"{_VARIABLE} names {chosen}, which holds no images: correct it or unset it"
    return "run uhd_images_downloader once, with sudo if UHD came from the system's packages"
