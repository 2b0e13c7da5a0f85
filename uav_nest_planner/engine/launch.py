"""The engine's entry point: `python -I launch.py`.

It loads the package by its location. Putting the plugins folder on the path would let any other
plugin shadow one of the engine's packages.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path


def load_package() -> None:
    initialiser = Path(__file__).resolve().parents[1] / "__init__.py"
    spec = importlib.util.spec_from_file_location("uav_nest_planner", initialiser)
    if spec is None or spec.loader is None:
        raise ImportError(initialiser)
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)


if __name__ == "__main__":
    load_package()
    importlib.import_module("uav_nest_planner.engine.main").main()
