"""From a plan to files that aircraft can fly."""

from __future__ import annotations

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.parameters import (
    POINT,
    Choice,
    Flag,
    Moment,
    Number,
    OutputFolder,
    Raster,
    SavedPlan,
)
from uav_nest_planner.catalog.tool import (
    NO_GEOMETRY,
    REAL,
    TEXT,
    WHOLE,
    Column,
    OutputLayer,
    OutputValue,
    Tool,
)

_FILE_COLUMNS = (Column("file", TEXT, "File"), *common.ROUTES.columns[:2])

EXPORTMISSIONS = Tool(
    "exportmissions",
    "Export missions",
    "routing",
    "Writes a mission file for each sortie of a plan, with its speeds, hover times and landing base. With terrain, "
    "whole legs keep their height above ground. No export has been tried on an aircraft: check each file in your "
    "ground station before you fly.",
    (
        SavedPlan(
            "PLAN",
            "Plan file",
            "The plan file of a routing or siting tool. For a siting plan, each task gets one flight from its nest "
            "and back.",
        ),
        Choice(
            "FORMAT",
            "Format",
            "The DJI and QGroundControl files can be flown. KML and GPX are for viewing, and for other software.",
            "dji",
            options=(
                ("dji", "DJI WPML (.kmz)"),
                ("qgc", "QGroundControl (.plan)"),
                ("kml", "KML (.kml)"),
                ("gpx", "GPX (.gpx)"),
            ),
        ),
        Number(
            "FLIGHT_HEIGHT",
            "Flight height",
            "With terrain, this is the height above the ground. Without it, this is the height above the take-off "
            "point.",
            100.0,
            unit="m",
            least=8,
            most=1500,
        ),
        Raster(
            "TERRAIN",
            "Terrain",
            "Heights in metres above sea level. Waypoints are added so that every leg follows the ground.",
            optional=True,
        ),
        Number(
            "HEIGHT_TOLERANCE",
            "Height tolerance",
            "With terrain, how far above or below the flight height any point of a leg may be.",
            10.0,
            unit="m",
            least=1,
            most=1000,
        ),
        Choice(
            "VOIDS",
            "Where the terrain has no data",
            "What to do where the raster has a gap, or does not cover the flight. Such ground is never assumed to be "
            "at sea level.",
            "stop",
            advanced=True,
            options=(("stop", "Stop with an error"), ("bridge", "Cross above the highest ground beside it, and warn")),
        ),
        Number(
            "MAX_WAYPOINTS",
            "Maximum number of waypoints in a mission",
            "A mission with more waypoints is simplified. It keeps its stops, its height and its distance from the "
            "zones. Leave this empty to use the format's own limit.",
            optional=True,
            whole=True,
            least=2,
            most=1e6,
        ),
        Number(
            "MAX_STRAY",
            "Farthest from the planned line",
            "How far a simplified mission may be from the planned line, such as the road of a patrol. Leave this "
            "empty for no limit.",
            optional=True,
            advanced=True,
            unit="m",
            least=0.1,
            most=1e6,
        ),
        Choice(
            "AIRCRAFT",
            "DJI aircraft",
            "A DJI file names the aircraft and camera that it is for. The other formats ignore this.",
            "m3d",
            options=(
                ("m3d", "Matrice 3D"),
                ("m3td", "Matrice 3TD"),
                ("m30", "Matrice 30"),
                ("m30t", "Matrice 30T"),
                ("m3e", "Mavic 3E"),
                ("m3t", "Mavic 3T"),
                ("m3m", "Mavic 3M"),
                ("m300", "Matrice 300 RTK with H20T"),
                ("m350", "Matrice 350 RTK with H20T"),
            ),
        ),
        Flag(
            "ROUND_TURNS",
            "Round the turns of a DJI mission",
            "The drone starts each turn up to 5 m early, instead of stopping at the waypoint. It still stops at tasks "
            "and next to zones.",
            advanced=True,
        ),
        Moment(
            "START_TIME",
            "Start time (UTC)",
            "The time of the plan's first minute. KML and GPX files use it to give each waypoint a time of day.",
            optional=True,
            advanced=True,
        ),
        common.SPEED.but(help="For a siting plan only. Other plans have their own speeds.", advanced=True),
        Number(
            "SERVICE",
            "Time at each task",
            "For a siting plan only. Other plans have their own hover times.",
            0.0,
            advanced=True,
            unit="min",
            most=1440,
        ),
        OutputFolder(
            "OUTPUT",
            "Mission folder",
            "The folder gets one file for each sortie, and the notes in missions.txt. Mission files from an earlier "
            'export are moved to the subfolder "superseded".',
            replaces=r"mission-\d+-of-\d+-drone-\d+-sortie-\d+(-[^.]*)?\.(kmz|plan|kml|gpx)",
        ),
    ),
    (
        OutputLayer(
            "MISSIONS",
            "Missions",
            "A row per file, with what its pilot must know.",
            NO_GEOMETRY,
            (
                _FILE_COLUMNS[0],
                *common.ROUTES.columns,
                Column("waypoints", WHOLE, "Waypoints"),
                Column("height_ref", TEXT, "What the heights are above (takeoff, ground or sea level)"),
                Column("min_agl_m", REAL, "Lowest height above ground (m)"),
                Column("max_agl_m", REAL, "Highest height above ground (m)"),
                Column("void_m", REAL, "Flown over unknown ground (m)"),
                Column("stray_m", REAL, "Farthest from the planned line (m)"),
                Column("notes", TEXT, "Notes"),
            ),
        ),
        OutputLayer(
            "WAYPOINTS",
            "Waypoints",
            "Every waypoint of every mission.",
            POINT,
            (
                *_FILE_COLUMNS,
                Column("seq", WHOLE, "Waypoint"),
                Column("kind", TEXT, "Kind of waypoint"),
                Column("ref_id", TEXT, "Place"),
                Column("height_m", REAL, "Height above take-off (m)"),
                Column("ground_m", REAL, "Ground above sea level (m)"),
                Column("speed_ms", REAL, "Speed to the next waypoint (m/s)"),
                Column("hover_s", REAL, "Hover time (s)"),
                Column("arrive_min", REAL, "Arrival (min)"),
            ),
            by_default=False,
        ),
    ),
    (
        OutputValue("MISSION_COUNT", "Mission files", WHOLE),
        OutputValue("MOST_WAYPOINTS", "Waypoints in the largest mission", WHOLE),
        OutputValue("STRAY", "Farthest from the planned line (m)"),
    ),
)

TOOLS = (EXPORTMISSIONS,)
