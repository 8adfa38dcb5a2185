"""The tests here are frozen with release 0.1, and import four modules by their names of then."""

import sys
from importlib import import_module

for name in "cli.main", "experiments.store", "runs.layout", "runs.loading":
    sys.modules[f"fpbs_testbed._{name}"] = import_module(f"fpbs_testbed.{name}")
