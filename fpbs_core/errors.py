"""The testbed's exception tree.

A message names a setting in backticks, as in `item_bytes`. The command line shows it as a flag.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager


class FpbsError(Exception):
    """Base of every error that the testbed raises on purpose. Its message is for the user."""


class InputError(FpbsError, ValueError):
    """A file, name or setting cannot be used. The message names the cause and the cure."""


class FormatError(FpbsError, ValueError):
    """Bytes from the air or from a socket do not follow their format."""


class RadioError(FpbsError):
    """A radio or a flowgraph could not start, or failed while it ran."""


def refuse_unused(cure: str, **settings: object) -> None:
    """A setting that would do nothing is a mistake, which the user should hear of."""
    for name, value in settings.items():
        if value is not None and value is not False:
            raise InputError(f"`{name}` does nothing here: {cure}")


@contextmanager
def writing(file: str | os.PathLike[str]) -> Iterator[None]:
    """Name the file in an error, which a failed write, as on a full disk, does not do by itself."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(file)) from None
