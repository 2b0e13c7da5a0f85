"""The data to try the tools on."""

from __future__ import annotations

from uav_nest_planner.catalog.common import SEED
from uav_nest_planner.catalog.parameters import OutputFile
from uav_nest_planner.catalog.tool import TEXT, OutputValue, Tool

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

TOOLS = (SAMPLEDATA,)
