import json
import os
import subprocess
import sys

import pytest
from hypothesis import settings

# No test may open a real radio. The stand-ins' fixture lifts this inside its own namespace.
os.environ["FPBS_NO_DEVICES"] = "1"
# Hundreds of commands are run, and each would compile the whole source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Command:
    """Runs the real `fpbs` command in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder

    def argv(self, *args):
        return [sys.executable, "-m", "fpbs_testbed", *map(str, args)]

    def __call__(self, *args, status=0, stdin=None):
        done = subprocess.run(
            self.argv(*args), cwd=self.folder, input=stdin, capture_output=True, text=True
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def json(self, *args, status=0):
        return json.loads(self(*args, "--json", status=status).stdout)

    def error(self, *args):
        """The message of a run that must end with status 2, on one line."""
        return " ".join(self(*args, status=2).stderr.split())


@pytest.fixture
def fpbs(tmp_path):
    return Command(tmp_path)
