"""The entry point of `fpbs` and of `python -m fpbs_testbed`."""

import signal


def main() -> None:
    # While the imports run there is nothing to save, so Ctrl-C just ends the process.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    from fpbs_testbed.cli.main import main as run

    run()


if __name__ == "__main__":
    main()
