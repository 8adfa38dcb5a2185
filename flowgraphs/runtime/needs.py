"""What only some commands need."""

from importlib import import_module

from fpbs_core.errors import RadioError


def require_gnu_radio() -> None:
    try:
        import_module("gnuradio.gr")
    except ImportError as error:
        raise RadioError(
            f"this needs GNU Radio 3.10, which cannot be imported ({error}): "
            "run `make setup`, or see what `fpbs doctor` says"
        ) from None
