"""Docks for emergency calls."""

from __future__ import annotations

from uav_nest_planner.catalog import aircraft, common, radio, weather
from uav_nest_planner.catalog.colours import BLUE, GREEN, ORANGE, PINK, WINE
from uav_nest_planner.catalog.coordinates import LogSource
from uav_nest_planner.catalog.jobs import SAMPLE_ZONES, Goal, Job
from uav_nest_planner.catalog.parameters import POINT, POLYGON, Field, Number, Source
from uav_nest_planner.catalog.scope import PROOF_SCOPE
from uav_nest_planner.catalog.tool import NO_GEOMETRY, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool
from uav_nest_planner.text import translatable

MOST_DOCKS = 1000
# Each value of the field `outcome`, with its meaning and its colour.
OUTCOME_WORDS = {
    "in_time": (translatable("Reached in time"), BLUE),
    "late": (translatable("Reached late"), GREEN),
    "busy": (translatable("Missed: drones out on other calls"), ORANGE),
    "battery": (translatable("Missed: battery too low"), PINK),
    "weather": (translatable("Missed: bad weather"), WINE),
    "out_of_reach": (translatable("Missed: no dock near enough"), "#78838c"),
}


def _minutes(name: str, label: str, help_text: str, default: float) -> Number:
    return Number(name, label, help_text, default, unit="min", most=1e4)


_DEMAND = (
    LogSource(
        "CALLS",
        "Calls",
        "Past calls, with one feature for each. If there is no call log, give the places that calls come from.",
        shapes=(POINT, POLYGON),
    ),
    Source("CANDIDATES", "Candidate sites", "Where docks may stand, such as stations.", shapes=(POINT, POLYGON)),
    Field("TIME_FIELD", "Call time field", "The date and time of each call, or only its time.", parent="CALLS"),
    Field("DATE_FIELD", "Call date field", "The date, if it is not in the time field.", parent="CALLS", advanced=True),
    weather.DATE_ORDER,
    weather.TIME_ZONE,
    Number(
        "CALLS_PER_DAY",
        "Calls a day",
        "Only for calls without times. So many calls are then drawn at random, evenly over day and night.",
        optional=True,
        advanced=True,
        least=0.01,
        most=30_000,
    ),
    Field(
        "WEIGHT_FIELD",
        "Call weight field",
        "Only for calls without times. Each place gets calls in proportion to this, such as its population.",
        parent="CALLS",
        advanced=True,
    ),
    common.POLYGONS.but(help="Only for calls without times. With a grid, an area's calls come from all over it."),
    common.GRID_SPACING,
    Field(
        "BASELINE_FIELD",
        "Today's response time field",
        "How long the first unit took to reach each call. The result then says how often the drone is first.",
        parent="CALLS",
        unit="min",
    ),
)
_DOCKS = (
    Number(
        "COUNT",
        "Number of docks",
        "Finds the best sites for this many docks, including existing ones. Give this, SHARE or DOCKS_FIELD.",
        optional=True,
        whole=True,
        least=1,
        most=MOST_DOCKS,
    ),
    Number(
        "SHARE",
        "Share of calls to reach in time",
        "Finds the fewest docks that reach this share of the planning calls. For example, 0.9 is 90 %.",
        optional=True,
        unit="0 to 1",
        positive=True,
        most=1,
    ),
    Field(
        "DOCKS_FIELD",
        "Docks field, to score a layout",
        "The number of docks at each site. That layout is scored as it is, with no search.",
        parent="CANDIDATES",
        advanced=True,
    ),
    Number("DOCKS_PER_SITE", "Most docks at one site", "Each dock holds one drone.", 4, whole=True, least=1, most=100),
    Field(
        "EXISTING_FIELD",
        "Existing docks field",
        "The number of docks that already stand at each site, or true for one. They stay.",
        parent="CANDIDATES",
        advanced=True,
    ),
)
_TARGET = _minutes("TARGET", "Target response time", "A call is reached in time if a drone is over it by then.", 2.0)
_RULES = (
    _TARGET.but(positive=True),
    _TARGET.but(
        name="DISPATCH_LIMIT",
        label="Latest useful arrival",
        help="No drone is sent if it would arrive later than this. If this is empty, the target is used.",
        default=None,
        optional=True,
        advanced=True,
        positive=True,
    ),
    _minutes("LAUNCH_TIME", "Launch time", "From the call until the drone leaves the dock.", 0.5).but(advanced=True),
    _minutes("LANDING_TIME", "Landing time", "From the drone's return until it charges.", 0.5).but(advanced=True),
    *common.with_field(
        _minutes("SERVICE", "Time on scene", "How long the drone stays over a call.", 10.0),
        "Time on scene field",
        "CALLS",
    ),
    common.SPEED,
    common.ENDURANCE.but(help="How long a full battery lasts.", default=40.0, optional=False),
    aircraft.RESERVE.but(default=0.2),
    aircraft.CHARGE_TIME,
)
_HOLDOUT = Number(
    "HOLDOUT",
    "Share of calls kept for testing",
    "The latest calls are hidden from the search. The share of them that is reached in time is the figure to expect.",
    0.3,
    advanced=True,
    unit="0 to 1",
    most=0.9,
)
_WEATHER = (
    weather.WEATHER.but(
        help="A station's hourly records as CSV or XLSX, or an EPW file. Calls in unflyable hours are missed.",
        optional=True,
        advanced=True,
    ),
    *weather.LIMITS,
    *(unit.but(advanced=True) for unit in weather.UNITS),
    *weather.DETAILS,
)

_NEST_ID, _DOCK_COUNT = Column("nest_id", TEXT, "Nest"), Column("docks", WHOLE, "Docks")
_LAYERS = (
    OutputLayer(
        "NESTS",
        "Nests",
        "The sites that get docks, with their work over all the calls.",
        POINT,
        (
            _NEST_ID,
            _DOCK_COUNT,
            Column("existing", WHOLE, "Existing docks"),
            Column("flights", WHOLE, "Flights"),
            Column("per_day", REAL, "Flights a day"),
            Column("busy", REAL, "Share of the time that a drone is out"),
        ),
    ),
    OutputLayer(
        "OUTCOMES",
        "Calls and their outcomes",
        "Each call, with its outcome: in_time, late, busy, battery, weather or out_of_reach.",
        POINT,
        (
            Column("call_id", TEXT, "Call"),
            Column("outcome", TEXT, "Outcome"),
            _NEST_ID,
            Column("resp_min", REAL, "Response time (min)"),
            Column("lead_min", REAL, "Lead over today's response (min)"),
            Column("call_hour", WHOLE, "Hour of the day"),
            Column("held_out", WHOLE, "Kept for testing (1) or used for planning (0)"),
        ),
    ),
    OutputLayer(
        "COVERAGE",
        "Coverage",
        "The ground that a ready drone reaches within the target, allowing for wind, zones and terrain.",
        POLYGON,
        (_NEST_ID, Column("radius_m", REAL, "Radius (m)")),
    ),
    OutputLayer(
        "CURVE",
        "Share for each number of docks",
        "Each row adds one dock to the row before, so the table is also an order to build in.",
        NO_GEOMETRY,
        (
            _DOCK_COUNT,
            Column("nest_id", TEXT, "Site of the added dock"),
            Column("share", REAL, "Share of the planning calls in time"),
            Column("holdout", REAL, "Share of the test calls in time"),
            Column("hold_low", REAL, "Lower end of its 95 % interval"),
            Column("hold_high", REAL, "Upper end of its 95 % interval"),
        ),
    ),
    common.HISTORY,
)


def _if_known(name: str, label: str) -> OutputValue:
    return OutputValue(name, label, may_be_empty=True)


RESPONSE = Tool(
    "response",
    "Place docks for emergency calls",
    "siting",
    "Chooses sites, and the number of docks at each, to reach the most calls within a target time. It replays the "
    "call log, so drones that are out or charging miss calls. The plan is then tested on later calls that the search "
    "never saw.",
    (
        *_DEMAND,
        *_DOCKS,
        *_RULES,
        *aircraft.AIR,
        *common.AIRSPACE,
        aircraft.TERRAIN.but(
            help="Ground heights. Hills take time to climb, and a dock answers only the calls that its antenna sees.",
            advanced=True,
        ),
        aircraft.FLIGHT_HEIGHT.but(advanced=True),
        radio.ANTENNA_HEIGHT,
        radio.TERRAIN_GAPS,
        *_WEATHER,
        _HOLDOUT,
        common.id_field("CALL_ID", "Call id field", "CALLS"),
        common.SITE_ID,
        common.method(),
        common.TIME_LIMIT,
        common.SEED,
        common.PLAN,
    ),
    _LAYERS,
    (
        _if_known("HOLDOUT_SHARE", "Share of the test calls reached in time"),
        _if_known("HOLDOUT_LOW", "Lower end of its 95 % interval (fraction)"),
        _if_known("HOLDOUT_HIGH", "Upper end of its 95 % interval (fraction)"),
        OutputValue("DOCK_COUNT", "Docks", WHOLE),
        OutputValue("NEST_COUNT", "Nests", WHOLE),
        *common.quality("Share of the planning calls reached in time"),
        OutputValue("IN_RANGE_SHARE", "Share of the planning calls within range of a dock"),
        _if_known("MEDIAN_RESPONSE", "Median response time of the flights (min)"),
        _if_known("P90_RESPONSE", "Response time that 9 in 10 flights meet (min)"),
        _if_known("BASELINE_SHARE", "Share of calls reached in time today"),
        _if_known("FIRST_SHARE", "Share of calls where the drone is first"),
        _if_known("MEDIAN_LEAD", "Median lead when the drone is first (min)"),
        OutputValue("CALL_COUNT", "Calls replayed", WHOLE),
        OutputValue("SKIPPED_CALLS", "Calls left out, with no usable time or place", WHOLE),
        *radio.TERRAIN_VALUES,
        PROOF_SCOPE,
    ),
)

TOOLS = (RESPONSE,)

_SAMPLE = {
    **{"CALLS": "calls", "TIME_FIELD": "time", "CALL_ID": "name", "BASELINE_FIELD": "today_min"},
    **{"CANDIDATES": "candidates", "SITE_ID": "name", "COUNT": 8, "TARGET": 3, **SAMPLE_ZONES},
}
_FIRST = "CALLS TIME_FIELD CANDIDATES NO_FLY TARGET COUNT SHARE SERVICE AIRCRAFT"
JOBS = (
    Job(
        2,
        "Answer emergency calls",
        "How many docks do you need, and where, to reach calls within minutes? Give a number of docks, or the share "
        "of calls to reach in time.",
        (Goal(RESPONSE, "Reach the most calls in time", _FIRST, _SAMPLE),),
    ),
)
