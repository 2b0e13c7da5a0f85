"""Road and line patrol."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import aircraft, common
from uav_nest_planner.catalog.jobs import SAMPLE_ZONES, Goal, Job
from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON, Choice, Field, Flag, Number, Source
from uav_nest_planner.catalog.scope import PROOF_SCOPE
from uav_nest_planner.catalog.tool import REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_ROAD = Column("road_id", TEXT, "Road")

ROADPATROL = Tool(
    "roadpatrol",
    "Patrol roads and lines",
    "routing",
    "Plans flights that follow every road, power line or pipeline, and chooses where they take off and land. "
    "Key roads can be flown several times, spaced in time. Lines are joined wherever they cross or nearly "
    "meet, and those drawn twice are flown once.",
    (
        Source("ROADS", "Roads", "Any lines. They need not be split at junctions.", shapes=(LINE,)),
        *common.with_field(
            Number(
                "VISITS",
                "Visits",
                "How often each road is flown, in either direction. A road with 0 serves only for transit.",
                1,
                whole=True,
                most=100,
            ),
            "Visits field",
            "ROADS",
        ),
        common.SPEED,
        Field(
            "TIME_FIELD",
            "Flying time field",
            "The time to fly the whole of each road in still air. It overrides the speed. Wind, hills and turns add to "
            "it. The speed is still used for empty cells, and for flight off the roads.",
            parent="ROADS",
            advanced=True,
            unit="min",
        ),
        Number(
            "DRONES",
            "Drones",
            "How many drones there are. Each makes at most one flight. Leave this empty to use as few flights as "
            "possible.",
            optional=True,
            whole=True,
            least=1,
            most=1e6,
        ),
        common.ENDURANCE,
        aircraft.RESERVE,
        *aircraft.AIR,
        aircraft.TERRAIN,
        aircraft.FLIGHT_HEIGHT,
        Number(
            "MIN_GAP",
            "Gap between visits",
            "On a road that is visited several times, the least time between the starts of two passes. Passes in "
            "transit count too.",
            0.0,
            unit="min",
            most=1e6,
        ),
        Number(
            "SEPARATION",
            "Separation at a base",
            "The least time between two take-offs, or two landings, at one base.",
            0.0,
            unit="min",
            most=1e6,
        ),
        Choice(
            "GOAL",
            "Goal",
            "What to minimise. If two plans are equal in this, the other goal decides.",
            "total",
            options=(("total", "Total flying time"), ("longest", "Longest flight")),
        ),
        Source(
            "BASES",
            "Bases",
            "Where drones may take off and land, on the roads or off them. Default: any junction or road end.",
            optional=True,
            shapes=(POINT, POLYGON),
        ),
        Number(
            "MAX_BASES",
            "Maximum number of bases",
            "The most bases that the plan may use. Leave this empty for no limit.",
            optional=True,
            whole=True,
            least=1,
        ),
        Flag("RETURN", "Return to the home base", "Each drone lands where it took off."),
        Flag(
            "OFF_ROAD",
            "Allow straight transit",
            "Between patrols, drones may leave the roads and fly straight, or round any no-fly zone in the way.",
        ),
        Flag(
            "COMPARE",
            "Compare given bases with chosen ones",
            "If bases are given, also makes a plan in which bases can stand anywhere, and reports what that would "
            "save.",
            True,
            advanced=True,
        ),
        Number(
            "SNAP",
            "Snapping distance",
            "A line that ends within this distance of another is joined to it. Lines that stay within it along their "
            "whole length count as one.",
            1.0,
            advanced=True,
            unit="m",
            most=1000,
        ),
        common.UNREACHABLE,
        *common.AIRSPACE,
        Flag(
            "BYPASS",
            "Fly round zones that cut a road",
            "Where a no-fly zone cuts a road, drones may leave the road at the zone's edge, fly round the zone and "
            "rejoin the road. Otherwise they turn back there. This is not needed if straight transit is allowed.",
        ),
        common.id_field("ROAD_ID", "Road id field", "ROADS"),
        common.BASE_ID,
        common.method("Published (space-time programme on one clock)"),
        Number(
            "TIME_STEP",
            "Time step",
            "Used by the exact and the published method. By default it is the longest step that divides the flying "
            "time of every road. If there is none, it is chosen to suit the shortest road.",
            optional=True,
            advanced=True,
            unit="min",
            least=1e-4,
            most=1e6,
        ),
        common.SEED,
        common.PLAN,
        common.TIME_LIMIT,
    ),
    (
        replace(
            common.ROUTES,
            columns=(
                *common.ROUTES.columns,
                Column("used_min", REAL, "Battery used (min)"),
                Column("battery", REAL, "Battery used (share of the endurance)"),
            ),
        ),
        OutputLayer(
            "LEGS",
            "Legs",
            "Each flight from junction to junction, drawn in flying direction. A leg off the roads has no road.",
            LINE,
            (
                Column("drone", WHOLE, "Drone"),
                Column("seq", WHOLE, "Leg"),
                _ROAD,
                Column("kind", TEXT, "Patrol or transit"),
                Column("start_min", REAL, "Start (min)"),
                Column("end_min", REAL, "End (min)"),
                Column("dist_m", REAL, "Distance (m)"),
            ),
        ),
        OutputLayer(
            "NESTS",
            "Nests",
            "The bases that the plan uses.",
            POINT,
            (
                Column("nest_id", TEXT, "Nest"),
                Column("take_offs", WHOLE, "Take-offs"),
                Column("landings", WHOLE, "Landings"),
            ),
        ),
        replace(common.UNSERVED, shape=LINE, help="The stretches of road that the plan leaves out, and why."),
        OutputLayer(
            "FINDINGS",
            "Network findings",
            "Places where a line was snapped, was drawn twice or was too short to keep, and pieces that are not "
            "joined to the main network.",
            POINT,
            (_ROAD, Column("finding", TEXT, "Finding"), Column("size_m", REAL, "Distance moved, or length (m)")),
            by_default=False,
        ),
        common.HISTORY,
    ),
    (
        *common.quality("Total flying time or longest flight, depending on the goal (min)"),
        OutputValue("TOTAL_TIME", "Total flying time (min)"),
        OutputValue("LONGEST_TIME", "Longest flight (min)"),
        OutputValue("LAST_LANDING", "Last landing (min)"),
        OutputValue("FLIGHT_COUNT", "Flights", WHOLE),
        OutputValue("FLIGHT_BOUND", "Fewest flights that any plan could have", WHOLE),
        OutputValue("NEST_COUNT", "Nests", WHOLE),
        OutputValue("PATROL_KM", "Patrolled, counting each visit (km)"),
        OutputValue("FLOWN_KM", "Flown (km)"),
        OutputValue("CHOSEN_TOTAL_TIME", "Total flying time with chosen bases (min)", may_be_empty=True),
        OutputValue("CHOSEN_LONGEST_TIME", "Longest flight with chosen bases (min)", may_be_empty=True),
        OutputValue("SAVING", "Saving from chosen bases (fraction of the objective)", may_be_empty=True),
        OutputValue("SNAPPED_COUNT", "Line ends snapped", WHOLE),
        OutputValue("PIECE_COUNT", "Separate pieces of network", WHOLE),
        common.UNSERVED_COUNT,
        PROOF_SCOPE,
    ),
    goals=(("total", "TOTAL_TIME"), ("longest", "LONGEST_TIME")),
)

TOOLS = (ROADPATROL,)


_SAMPLE = {"ROADS": "streets", "ROAD_ID": "name", "ENDURANCE": 40, "TIME_LIMIT": 20, **SAMPLE_ZONES}
JOBS = (
    Job(
        40,
        "Patrol roads",
        "Fly along every road, power line or pipeline, and choose where to take off and land.",
        (
            Goal(
                ROADPATROL,
                "Fly every line",
                "ROADS BASES NO_FLY AIRCRAFT SPEED ENDURANCE WIND_SPEED TERRAIN DRONES RETURN",
                _SAMPLE,
            ),
        ),
    ),
)
