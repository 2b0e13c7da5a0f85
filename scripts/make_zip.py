"""Assembles the plugin's zip in the folder given: QGIS wants everything inside the package's folder."""

from __future__ import annotations

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "uav_nest_planner"
FIRST_RELEASE = "50e6526"
BESIDE_THE_CODE = ("metadata.txt", "LICENSE", "README.md", "resources", "i18n")


def make_zip(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in (PACKAGE, *BESIDE_THE_CODE):
            for path in sorted([ROOT / name, *(ROOT / name).rglob("*")]):
                if path.is_file() and "__pycache__" not in path.parts:
                    inside = path.relative_to(ROOT / PACKAGE if name == PACKAGE else ROOT)
                    archive.write(path, Path(PACKAGE, inside))
        sources = [name for name in archive.namelist() if name.endswith(".py")]
        modules = [name.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for name in sources]
        archive.writestr(f"{PACKAGE}/modules.txt", "\n".join(modules))  # for discovery.py
    return target


def first_release_zip(folder: Path) -> Path:
    """Version 0.1.0, as its own script builds it, to upgrade from and to compare with."""
    source = folder / "first-release"
    source.mkdir(parents=True)
    files = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=files, cwd=source, check=True)
    subprocess.run([sys.executable, "scripts/make_zip.py", "dist"], cwd=source, check=True, capture_output=True)
    return source / "dist" / f"{PACKAGE}.zip"


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1])))
