"""The tool that installs the engine. It belongs to no family, since it runs in QGIS."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import Flag, InputFile, Text
from uav_nest_planner.catalog.tool import TEXT, OutputValue, Tool

# The help below says the same.
DOWNLOAD_MB, DISK_MB = 250, 800

SETUP = Tool(
    "setup",
    "Set up the engine",
    "start",
    "Installs the packages that the planning engine needs into a private folder of this QGIS profile, and compiles "
    "its kernels. It downloads about 250 MB, through QGIS's proxy if there is one, and keeps about 800 MB on disk. "
    "Run it once; it takes a few minutes. QGIS's own Python is not changed.",
    (
        Flag("REINSTALL", "Reinstall", "Install afresh even if the engine is ready."),
        InputFile(
            "PYTHON",
            "Python to build on",
            "A Python 3.9 or newer. By default, set-up tries the one that came with QGIS, then the others on "
            "this computer.",
            optional=True,
            advanced=True,
            file_filter="All files (*)",  # with "*.*", QGIS refuses a name with no dot, such as python3
        ),
        InputFile(
            "WHEELS",
            "Folder of wheels",
            "For machines with no network: install from the wheel files in this folder alone.",
            optional=True,
            advanced=True,
            folder=True,
        ),
        Text(
            "MIRROR",
            "Package mirror",
            "The address of a mirror of the Python package index, such as https://mirror.example.org/simple. "
            "Use one where the index is slow or blocked.",
            optional=True,
            advanced=True,
        ),
        Flag(
            "FETCH_PYTHON",
            "Download a Python if none here works",
            "Lets set-up download a standalone Python from Astral's python-build-standalone project, for the engine "
            "alone. It takes about 100 MB more.",
            advanced=True,
        ),
        Flag(
            "COMPILE_LATER",
            "Compile on first use",
            "Ends set-up sooner. Each tool then compiles what it needs on its first run, unless the desktop has "
            "done so in the background.",
            advanced=True,
        ),
    ),
    values=(OutputValue("ENGINE", "The engine's Python", TEXT),),
)
