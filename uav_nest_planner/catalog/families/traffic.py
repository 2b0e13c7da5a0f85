"""The tools that make ship traffic: at random, or from AIS."""

from __future__ import annotations

from uav_nest_planner.catalog.common import SEED
from uav_nest_planner.catalog.parameters import POINT, POLYGON, Choice, InputFile, Moment, Number, Source
from uav_nest_planner.catalog.tool import DATETIME, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_TRAFFIC_COLUMNS = (
    Column("scenario", WHOLE, "Scenario"),
    Column("ship_id", TEXT, "Ship"),
    Column("speed_ms", REAL, "Speed (m/s)"),
    Column("course", REAL, "Course (degrees from true north)"),
)
_TRAFFIC_VALUES = (OutputValue("SCENARIO_COUNT", "Scenarios", WHOLE), OutputValue("SHIP_COUNT", "Ships in all", WHOLE))
_LEAST_SPEED = Number("MIN_SPEED", "Least ship speed", "Speeds are drawn evenly.", 5.0, unit="m/s", most=1000)

SHIPSCENARIOS = Tool(
    "shipscenarios",
    "Generate ship traffic",
    "data",
    "Draws scenarios of traffic at random. Each ship starts in the area and heads for another point in it.",
    (
        Source("AREA", "Waters", "Where the ships sail.", shapes=(POLYGON,)),
        Number(
            "COUNT", "Ships per scenario", "How many ships each scenario holds.", 25, whole=True, least=1, most=100_000
        ),
        Number("SCENARIOS", "Scenarios", "How many to draw.", 200, whole=True, least=1, most=100_000),
        _LEAST_SPEED,
        _LEAST_SPEED.but(name="MAX_SPEED", label="Greatest ship speed", default=10.0),
        Choice(
            "PRESET",
            "Pattern of traffic",
            "In the paper, ships start in the outer 30 % of the area's depth and head for the band from 40 to 70 %.",
            "anywhere",
            options=(("anywhere", "From anywhere to anywhere"), ("paper", "Inbound, as in Hu, Hu and Li")),
        ),
        Number(
            "SEAWARD",
            "Direction of the open sea",
            "For the paper's pattern: seen from the shore, clockwise from true north.",
            0.0,
            unit="degrees",
            most=360,
        ),
        SEED.but(help="The same seed gives the same traffic."),
    ),
    (OutputLayer("OUTPUT", "Ships", "A point per ship and scenario.", POINT, _TRAFFIC_COLUMNS),),
    _TRAFFIC_VALUES,
)

AISSHIPS = Tool(
    "aisships",
    "Read ship traffic from AIS",
    "data",
    "Turns a MarineCadastre or Danish Maritime Authority position file into one snapshot of the traffic, or "
    "into a scenario at every interval. Each ship is sailed forward from its latest report to the snapshot.",
    (
        InputFile(
            "INPUT",
            "AIS position file",
            "A CSV file, plain, zipped or gzipped, or an XLSX workbook.",
            file_filter="AIS files (*.csv *.txt *.zip *.gz *.xlsx);;All files (*.*)",
        ),
        Moment(
            "TIME",
            "Time (UTC)",
            "Of the snapshot, or of the first. Empty means the last report, or with an interval, the file's start.",
            optional=True,
        ),
        Number(
            "INTERVAL",
            "Interval between snapshots",
            "Empty gives one snapshot.",
            optional=True,
            unit="min",
            least=0.1,
            most=1e6,
        ),
        Moment("END_TIME", "End time (UTC)", "No snapshot is later. Empty means the last report.", optional=True),
        _LEAST_SPEED.but(default=1.0, help="Slower ships are left out; 0 keeps those at anchor. 1 m/s is 1.94 knots."),
        Source("AREA", "Area", "Keep only the ships in these polygons.", optional=True, shapes=(POLYGON,)),
        Number(
            "MAX_AGE",
            "Oldest usable report",
            "A ship whose latest report is older than this is stale, and is left out.",
            10.0,
            unit="min",
            most=1440,
        ),
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Ships",
            "A point per ship and snapshot. The id is the MMSI.",
            POINT,
            (
                *_TRAFFIC_COLUMNS,
                Column("name", TEXT, "Name"),
                Column("ship_type", TEXT, "Type, as the file gives it"),
                Column("length_m", REAL, "Length (m)"),
                Column("time_utc", DATETIME, "Time of the snapshot"),
                Column("age_min", REAL, "Age of the report (min)"),
            ),
        ),
    ),
    (
        *_TRAFFIC_VALUES,
        OutputValue("REPORT_COUNT", "Reports read", WHOLE),
        OutputValue("UNUSABLE_COUNT", "Reports with no time, ship, position, speed or course", WHOLE),
        OutputValue("STALE_COUNT", "Ships left out as stale, over all snapshots", WHOLE),
        OutputValue("SLOW_COUNT", "Ships left out as too slow, over all snapshots", WHOLE),
    ),
)

TOOLS = (SHIPSCENARIOS, AISSHIPS)
