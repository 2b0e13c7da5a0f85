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
_LEAST_SPEED = Number(
    "MIN_SPEED",
    "Lowest ship speed",
    "Each ship gets a random speed between the lowest and the highest.",
    5.0,
    unit="m/s",
    most=1000,
)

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
        Number("SCENARIOS", "Scenarios", "How many scenarios to generate.", 200, whole=True, least=1, most=100_000),
        _LEAST_SPEED,
        _LEAST_SPEED.but(name="MAX_SPEED", label="Highest ship speed", default=10.0),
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
            "Used by the paper's pattern of traffic. It is the direction from the shore to the open sea, clockwise "
            "from true north.",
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
    "Turns a position file from MarineCadastre or the Danish Maritime Authority into one snapshot of the traffic, or "
    "into a series of scenarios. Each ship's position at the snapshot is predicted from its latest report.",
    (
        InputFile(
            "INPUT",
            "AIS position file",
            "A CSV file, plain or packed (ZIP, gzip or zstd), or a workbook.",
            file_filter="AIS files (*.csv *.txt *.zip *.gz *.zst *.bz2 *.xz *.xlsx *.xls *.ods);;All files (*)",
        ),
        Moment(
            "TIME",
            "Time (UTC)",
            "The time of the snapshot, or of the first one. If it is empty, a single snapshot is taken at the last "
            "report, and a series begins at the start of the file.",
            optional=True,
        ),
        Number(
            "INTERVAL",
            "Interval between snapshots",
            "Leave this empty for a single snapshot.",
            optional=True,
            unit="min",
            least=0.1,
            most=1e6,
        ),
        Moment(
            "END_TIME",
            "End time (UTC)",
            "There is no snapshot after this time. Leave it empty to go on until the last report.",
            optional=True,
        ),
        _LEAST_SPEED.but(default=1.0, help="Slower ships are left out; 0 keeps those at anchor. 1 m/s is 1.94 knots."),
        Source("AREA", "Area", "Keep only the ships in these polygons.", optional=True, shapes=(POLYGON,)),
        Number(
            "MAX_AGE",
            "Oldest usable report",
            "A ship is left out as stale if its latest report is older than this.",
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
