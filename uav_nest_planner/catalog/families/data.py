"""Tools that prepare a user's data for the others."""

from __future__ import annotations

from uav_nest_planner.catalog.coordinates import GCJ02, SYSTEMS, WGS84, RawSource
from uav_nest_planner.catalog.jobs import Goal, Job
from uav_nest_planner.catalog.parameters import POINT, POLYGON, Choice, Number, Raster, Source
from uav_nest_planner.catalog.tool import AS_INPUT, REAL, WHOLE, Column, OutputLayer, OutputValue, Tool

CONVERTCOORDINATES = Tool(
    "convertcoordinates",
    "Convert Chinese map coordinates",
    "data",
    "Converts a layer between true coordinates (WGS 84) and the shifted ones of Chinese web maps (GCJ-02 and BD-09). "
    "Plan and fly in WGS 84; convert a result only to show it on such a map. Places outside China do not move.",
    (
        RawSource("INPUT", "Layer", "Points, lines or polygons, or a table with longitudes and latitudes."),
        Choice("FROM", "From", "The system that the layer is in now.", GCJ02, options=SYSTEMS),
        Choice("TO", "To", "The system that the output is to be in.", WGS84, options=SYSTEMS),
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Converted",
            "The same features in their new places. Points also get their longitude and latitude as fields.",
            AS_INPUT,
            (
                Column("wgs_lon", REAL, "Longitude (WGS 84)"),
                Column("wgs_lat", REAL, "Latitude (WGS 84)"),
                Column("gcj_lon", REAL, "Longitude (GCJ-02)"),
                Column("gcj_lat", REAL, "Latitude (GCJ-02)"),
                Column("bd_lon", REAL, "Longitude (BD-09)"),
                Column("bd_lat", REAL, "Latitude (BD-09)"),
            ),
            moves=True,
        ),
    ),
    (OutputValue("MOVED_COUNT", "Features moved", WHOLE),),
)

RASTERDEMAND = Tool(
    "rasterdemand",
    "Make tasks from a population raster",
    "data",
    "Adds up a raster of people, or of any other demand, in squares. Each square that holds some becomes a point "
    'with a "weight", and the total is kept. Use the points as the tasks of a siting tool.',
    (
        Raster("INPUT", "Raster", "Counts or densities, in the first band."),
        Number(
            "CELL",
            "Size of a square",
            "Smaller squares are more exact, and take longer to plan with. A tenth of a nest's radius is enough.",
            500.0,
            unit="m",
            least=1,
            most=1e6,
        ),
        Choice(
            "VALUES",
            "The raster holds",
            "Counts are added up as they are. A density is first multiplied by the area of its pixel.",
            "counts",
            options=(
                ("counts", "A count for each pixel"),
                ("per_km2", "A density per km²"),
                ("per_ha", "A density per hectare"),
            ),
        ),
        Source(
            "AREA", "Area", "Use only the pixels whose middle is in these polygons.", optional=True, shapes=(POLYGON,)
        ),
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Demand",
            "A point for each square, at the centre of its demand.",
            POINT,
            (Column("weight", REAL, "Weight"),),
        ),
    ),
    (OutputValue("TOTAL", "Total weight"), OutputValue("POINT_COUNT", "Points", WHOLE)),
)

TOOLS = (CONVERTCOORDINATES, RASTERDEMAND)
JOBS = (
    Job(
        90,
        "Prepare data",
        "Turn the data that you have into layers to plan with.",
        (
            Goal(RASTERDEMAND, "Use a population raster as tasks", "INPUT VALUES CELL AREA"),
            Goal(CONVERTCOORDINATES, "Convert Amap or Baidu coordinates", "INPUT FROM TO"),
        ),
    ),
)
