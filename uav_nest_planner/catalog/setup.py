"""The tool that installs the engine. It belongs to no family, since it runs in QGIS."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import Flag, InputFile
from uav_nest_planner.catalog.tool import TEXT, OutputValue, Tool

SETUP = Tool(
    "setup",
    "Set up the engine",
    "start",
    "Installs the packages that the planning engine needs into a private folder of this QGIS profile "
    "(about 700 MB), and compiles its kernels. Run it once; it takes a few minutes and needs access to "
    "the Python package index. QGIS's own Python is not changed.",
    (
        Flag("REINSTALL", "Reinstall", "Install afresh even if the engine is ready."),
        InputFile(
            "PYTHON",
            "Python to build on",
            "A Python 3.9 or newer. By default, the one that came with QGIS.",
            optional=True,
            advanced=True,
        ),
        InputFile(
            "WHEELS",
            "Folder of wheels",
            "For machines with no network: install from the wheel files in this folder alone.",
            optional=True,
            advanced=True,
            folder=True,
        ),
    ),
    values=(OutputValue("ENGINE", "The engine's Python", TEXT),),
)
