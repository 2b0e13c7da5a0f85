"""The tools that a new user runs first."""

from __future__ import annotations

from uav_nest_planner.catalog.common import SEED
from uav_nest_planner.catalog.parameters import Flag, InputFile, OutputFile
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

SAMPLEDATA = Tool(
    "sampledata",
    "Write the sample data",
    "start",
    "Writes a GeoPackage to try the tools on: an invented coastal district with a power network, streets, "
    "land use, points of interest and no-fly zones, and the cases printed in the papers.",
    (
        SEED.but(help="Another seed gives another district."),
        OutputFile("OUTPUT", "Sample data", "The GeoPackage to write.", file_filter="GeoPackage (*.gpkg)", layers=True),
    ),
    values=(OutputValue("LAYER_NAMES", "Layers written", TEXT),),
)

# `setup` is not among them: it runs in QGIS, before there is an engine.
TOOLS = (SAMPLEDATA,)
