"""`python -m fpbs_testbed` is the `fpbs` command."""

from fpbs_testbed._cli.main import main

if __name__ == "__main__":
    main()
