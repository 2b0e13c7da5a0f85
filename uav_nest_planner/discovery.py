"""Finding the modules of a package, so that a new family of tools only has to add files."""

from __future__ import annotations

import importlib
import pkgutil
from types import ModuleType

from uav_nest_planner.paths import PACKAGE

# The plugin's zip lists its modules here. Unpacked by hand over an older release, it lies among that one's files.
MANIFEST = PACKAGE / "modules.txt"


def modules_of(package: ModuleType) -> list[ModuleType]:
    """The package's public modules and subpackages, imported, in name order."""
    public = sorted(module.name for module in pkgutil.iter_modules(package.__path__) if not module.name.startswith("_"))
    names = [f"{package.__name__}.{name}" for name in public]
    if MANIFEST.exists():
        ours = set(MANIFEST.read_text(encoding="utf-8").split())
        names = [name for name in names if name in ours]
    return [importlib.import_module(name) for name in names]
