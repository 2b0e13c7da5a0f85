"""From a plan to files that aircraft can fly."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.catalog import aircraft, common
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

AS_PLANNED = "plan"
# For a plan that has no such input.
UNPLANNED: dict[str, Any] = {
    "FLIGHT_HEIGHT": 100.0,
    "SPEED": 15.0,
    "SERVICE": 0.0,
    "WIND_SPEED": 0.0,
    "AIRCRAFT": "m3d",
}
_INHERITED: dict[str, Any] = {"default": None, "optional": True, "advanced": True}
_FILE_COLUMNS = (Column("file", TEXT, "File"), *common.ROUTES.columns[:2])

EXPORTMISSIONS = Tool(
    "exportmissions",
    "Export missions",
    "routing",
    "Writes a mission file for each sortie of a plan, with its speeds, camera actions and landing base. It uses the "
    "plan's terrain, flight height, aircraft and wind, and checks each mission against the ground, the zones and the "
    "battery. No export has been tried on an aircraft: check each file in your ground station before you fly.",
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
            "point. Leave this empty to use the plan's.",
            optional=True,
            unit="m",
            least=8,
            most=1500,
        ),
        Raster(
            "TERRAIN",
            "Terrain",
            "Heights in metres above sea level. Waypoints are added so that every leg follows the ground. Leave this "
            "empty to use the plan's.",
            optional=True,
        ),
        Choice(
            "ACTION",
            "What to record",
            "What the camera does at each task. A patrol has no tasks, so it takes photos along the way, or a video "
            "of the whole flight.",
            "photo",
            options=(("none", "Nothing"), ("photo", "Photo"), ("video", "Video"), ("panorama", "Panorama")),
        ),
        Number(
            "GIMBAL_PITCH",
            "Camera angle",
            "At -90 the camera looks straight down, and at 0 it looks ahead.",
            -90.0,
            advanced=True,
            unit="degrees",
            least=-90,
            most=30,
        ),
        Number(
            "PHOTO_INTERVAL",
            "Distance between photos",
            "A photo is taken this often, all along the flight. If this is empty, only patrols do so, at half the "
            "flight height.",
            optional=True,
            advanced=True,
            unit="m",
            least=1,
            most=1e5,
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
            "WATER_LEVEL",
            "Water level",
            "The height of the water, where the terrain shows the bed of a lake or the sea. Flights keep their height "
            "above it. Leave this empty for sea level.",
            optional=True,
            advanced=True,
            unit="m",
            least=-500,
            most=9000,
        ),
        Flag(
            "WITHOUT_TERRAIN",
            "Do not use the plan's terrain",
            "The missions then fly level, and are not checked against the ground.",
            advanced=True,
        ),
        Number(
            "MAX_WAYPOINTS",
            "Maximum number of waypoints in a mission",
            "A mission with more waypoints is simplified. It keeps its stops, its height and its distance from the "
            "zones. Leave this empty to use the limit of the format or the autopilot.",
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
            "A DJI file names the aircraft and camera that it is for. The other formats ignore this. If the plan has "
            "no DJI aircraft, the file is for the Matrice 3D.",
            AS_PLANNED,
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
                ("m4d", "Matrice 4D (Dock 3)"),
                ("m4td", "Matrice 4TD (Dock 3)"),
                (AS_PLANNED, "The plan's aircraft"),
            ),
        ),
        Choice(
            "AUTOPILOT",
            "Autopilot",
            "A QGroundControl plan keeps within this autopilot's limits. The other formats ignore this.",
            "generic",
            advanced=True,
            options=(
                ("generic", "Any (500 mission items)"),
                ("px4", "PX4 (500 mission items, 12 m/s)"),
                ("ardupilot", "ArduPilot (700 mission items)"),
            ),
        ),
        Flag(
            "ROUND_TURNS",
            "Round the turns of a DJI mission",
            "The drone starts each turn up to 5 m early, instead of stopping at the waypoint. It still stops at tasks "
            "and next to zones. If the plan has an aircraft, the turns are rounded anyway.",
            advanced=True,
        ),
        Flag(
            "FULL_STOPS",
            "Stop at every waypoint of a DJI mission",
            "The drone does not round its turns, even if the plan has an aircraft. This takes longer than planned.",
            advanced=True,
        ),
        Moment(
            "START_TIME",
            "Start time (UTC)",
            "The time of the plan's first minute. KML and GPX files use it to give each waypoint a time of day.",
            optional=True,
            advanced=True,
        ),
        common.SPEED.but(help="For a siting plan only. Leave this empty to use the plan's.", **_INHERITED),
        Number(
            "SERVICE",
            "Time at each task",
            "For a siting plan only. Leave this empty to use the plan's.",
            unit="min",
            most=1440,
            **_INHERITED,
        ),
        *(
            parameter.but(help="Leave this empty to use the plan's.", **_INHERITED)
            for parameter in (common.ENDURANCE, *aircraft.WIND, aircraft.CLIMB_RATE, aircraft.DESCENT_RATE)
        ),
        OutputFolder(
            "OUTPUT",
            "Mission folder",
            "The folder gets one file for each sortie, and the notes in missions.txt. A plan with days gets a "
            "subfolder for each dock and day. Mission files from an earlier export are moved to the subfolder "
            '"superseded".',
            subfolders="dock-*/day-*",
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
                Column("day", WHOLE, "Day"),
                Column("tasks", TEXT, "Tasks or roads"),
                Column("used_min", REAL, "Time with turns, climb and landing (min)"),
                Column("battery", REAL, "Share of the battery used"),
                Column("fits", TEXT, "Fits the battery (yes or NO)"),
                Column("rth_m", REAL, "Height of a return to home, above take-off (m)"),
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
                Column("camera", TEXT, "Camera action"),
                Column("from_base", TEXT, "From base"),
            ),
            by_default=False,
        ),
    ),
    (
        OutputValue("MISSION_COUNT", "Mission files", WHOLE),
        OutputValue("MOST_WAYPOINTS", "Waypoints in the largest mission", WHOLE),
        OutputValue("STRAY", "Farthest from the planned line (m)"),
        OutputValue("OVER_BATTERY_COUNT", "Missions that would outlast the battery", WHOLE),
        OutputValue("LONGEST_TIME", "Longest mission, with turns, climb and landing (min)"),
    ),
)

TOOLS = (EXPORTMISSIONS,)
