"""The released names, arguments and flags stay. interface.txt only ever gains lines.

To add the new ones: python tests/stored/test_interface.py
"""

import inspect
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from fpbs_testbed._cli.main import app

RELEASED = Path(__file__).with_name("interface.txt")
MODULES = "fpbs_core", "flowgraphs", "fpbs_testbed", "fpbs_testbed.companion"


def python_lines(path, value):
    yield path
    if inspect.isclass(value):
        yield from (f"{path}.{name}" for name in vars(value) if not name.startswith("_"))
        if issubclass(value, Exception):
            return
    elif not inspect.isfunction(value):
        return
    for place, parameter in enumerate(inspect.signature(value).parameters.values(), 1):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
        yield f"{path}({position}{parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{path}({position}{parameter.name}) is optional"


def interface():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from python_lines(f"{module.__name__}.{name}", getattr(module, name))
    for name, command in get_command(app).commands.items():
        yield f"fpbs {name}"
        flags = (flag for parameter in command.params for flag in parameter.opts)
        yield from (f"fpbs {name} {flag}" for flag in flags if flag.startswith("-"))


def test_nothing_released_has_gone():
    assert set(RELEASED.read_text().splitlines()) - set(interface()) == set()


if __name__ == "__main__":
    lines = {*RELEASED.read_text().splitlines(), *interface()}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)))
