"""The source compiles as Python 3.9. ruff alone lets some newer syntax through."""

import subprocess

import parso
import pytest

from tests.old_python import python39
from tests.support import ROOT

COMPILE = """
import sys
for path in sys.argv[1:]:
    try:
        compile(open(path, "rb").read(), path, "exec")
    except SyntaxError as error:
        print(f"{path}:{error.lineno}")
"""


def errors_by_grammar(paths):
    """Debian 12 and 13 have no Python 3.9, so its grammar stands in."""
    grammar = parso.load_grammar(version="3.9")
    found = {path: grammar.iter_errors(grammar.parse(path.read_bytes())) for path in paths}
    return [f"{path}:{errors[0].start_pos[0]}" for path, errors in found.items() if errors]


def errors_in(paths):
    python = python39()
    if python is None:
        return errors_by_grammar(paths)
    return subprocess.check_output([python, "-c", COMPILE, *paths], text=True).splitlines()


def test_the_package_compiles_as_python_3_9():
    assert errors_in(sorted((ROOT / "uav_nest_planner").rglob("*.py"))) == []


@pytest.mark.parametrize("source", ["a[key := 1]", "a[*b]", 'f"{a["b"]}"', "match a:\n    case 1: pass"])
def test_newer_syntax_is_caught(source, tmp_path):
    path = tmp_path / "new.py"
    path.write_text(source + "\n")
    assert errors_in([path]) == errors_by_grammar([path]) == [f"{path}:1"]
