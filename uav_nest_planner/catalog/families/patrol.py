"""Road and line patrol."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON, Choice, Field, Flag, Number, Source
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
            "The time to fly each whole road. It wins over the speed, which still times empty cells and "
            "flight off the roads.",
            parent="ROADS",
            advanced=True,
            unit="min",
        ),
        Number(
            "DRONES",
            "Drones",
            "Each makes one flight at most. Empty means the fewest flights found.",
            optional=True,
            whole=True,
            least=1,
            most=1e6,
        ),
        common.ENDURANCE,
        Number(
            "MIN_GAP",
            "Gap between visits",
            "On a road with several visits, any two passes start at least this far apart, also in transit.",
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
            "What to make least. The other breaks ties.",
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
            "Most bases",
            "Use no more than this many. Empty means no cap.",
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
            "With a layer of bases, also plan with free choice of bases, and report what that would save.",
            True,
            advanced=True,
        ),
        Number(
            "SNAP",
            "Snapping distance",
            "A line that ends this near another is joined to it, and lines this near all along count as one.",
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
            "Without straight transit: where a no-fly zone cuts a road, drones may leave it at the zone's edge, fly "
            "round, and rejoin it. Otherwise they turn back there.",
        ),
        common.id_field("ROAD_ID", "Road id field", "ROADS"),
        common.BASE_ID,
        common.method("Published (space-time programme on one clock)"),
        Number(
            "TIME_STEP",
            "Time step",
            "For the exact and the published method. Default: the longest that divides every road's time, "
            "or else one that suits the shortest road.",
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
        common.ROUTES,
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
            "Where a line was snapped, drawn twice or too short to keep, and each piece apart from the main one.",
            POINT,
            (_ROAD, Column("finding", TEXT, "Finding"), Column("size_m", REAL, "Distance moved, or length (m)")),
            by_default=False,
        ),
        common.HISTORY,
    ),
    (
        *common.quality("Total time or longest flight, as the goal says (min)"),
        OutputValue("TOTAL_TIME", "Total flying time (min)"),
        OutputValue("LONGEST_TIME", "Longest flight (min)"),
        OutputValue("LAST_LANDING", "Last landing (min)"),
        OutputValue("FLIGHT_COUNT", "Flights", WHOLE),
        OutputValue("FLIGHT_BOUND", "Flights that any plan needs", WHOLE),
        OutputValue("NEST_COUNT", "Nests", WHOLE),
        OutputValue("PATROL_KM", "Patrolled, counting each visit (km)"),
        OutputValue("FLOWN_KM", "Flown (km)"),
        OutputValue("CHOSEN_TOTAL_TIME", "Total flying time with chosen bases (min)", may_be_empty=True),
        OutputValue("CHOSEN_LONGEST_TIME", "Longest flight with chosen bases (min)", may_be_empty=True),
        OutputValue("SAVING", "Saving from chosen bases (fraction of the objective)", may_be_empty=True),
        OutputValue("SNAPPED_COUNT", "Line ends snapped", WHOLE),
        OutputValue("PIECE_COUNT", "Separate pieces of network", WHOLE),
        common.UNSERVED_COUNT,
    ),
)

TOOLS = (ROADPATROL,)
