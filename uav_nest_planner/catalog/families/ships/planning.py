"""The tools for ship emission monitoring: shore bases, and routes that meet moving ships."""

from __future__ import annotations

from dataclasses import replace

from uav_nest_planner.catalog import aircraft
from uav_nest_planner.catalog.common import (
    AIRSPACE,
    BASE_ID,
    COST_PER_KM,
    ENDURANCE,
    HISTORY,
    PLAN,
    ROUTES,
    SEED,
    SITE_ID,
    SPACING,
    SPEED,
    STOPS,
    TIME_LIMIT,
    UNREACHABLE,
    UNSERVED,
    UNSERVED_COUNT,
    id_field,
    method,
    quality,
    with_field,
)
from uav_nest_planner.catalog.parameters import LINE, POINT, POLYGON, Choice, Field, Flag, Number, Source
from uav_nest_planner.catalog.scope import PROOF_SCOPE
from uav_nest_planner.catalog.tool import NO_GEOMETRY, REAL, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_SHIPS = Source("SHIPS", "Ships", "Where each ship is when the drones take off.", shapes=(POINT, POLYGON))
_MOTION = (
    Field(
        "SPEED_FIELD",
        "Ship speed field",
        "The speed of each ship. Use 0 for a ship at anchor.",
        "speed_ms",
        parent="SHIPS",
        unit="m/s",
    ),
    Field(
        "COURSE_FIELD",
        "Ship course field",
        "Clockwise from true north. It may be empty for a ship at anchor, or one with a destination.",
        "course",
        parent="SHIPS",
        unit="degrees",
    ),
    Field(
        "DEST_X_FIELD",
        "Destination x field",
        "The x, or longitude, of a point that the ship heads for and sails past, in the ships' CRS. A destination "
        "overrides the course.",
        parent="SHIPS",
        advanced=True,
    ),
    Field(
        "DEST_Y_FIELD",
        "Destination y field",
        "The y, or latitude, of the point that each ship is heading for.",
        parent="SHIPS",
        advanced=True,
    ),
    id_field("SHIP_ID", "Ship id field", "SHIPS"),
)
_SCENARIO_FIELD = Field(
    "SCENARIO_FIELD", "Scenario field", "Ships with the same value sail at the same time.", "scenario", parent="SHIPS"
)
_DRONES = Number("DRONES", "Drones per base", "The most drones that one base can launch.", 1, whole=True, most=10_000)
_FLYING = (
    SPEED.but(default=25.0),
    ENDURANCE,
    COST_PER_KM,
    Number("LAUNCH_COST", "Launch cost", "What each drone that flies costs.", 15.0, unit="per flight"),
    Number(
        "SERVICE",
        "Time beside each ship",
        "How long the drone stays with each ship. It moves with the ship during that time.",
        0.0,
        unit="min",
        most=1e4,
    ),
    Flag(
        "USE_ALL",
        "Every drone must fly",
        "Turn this on to follow the paper, in which every drone flies. Otherwise a drone may stay at its base.",
    ),
    Source(
        "WATERS",
        "Waters",
        "A ship must start inside these polygons, and a drone must meet it before it leaves them. Without this layer, "
        "ships may be followed over land.",
        optional=True,
        shapes=(POLYGON,),
    ),
    UNREACHABLE,
    *AIRSPACE,
)
_AIR = (*aircraft.AIR, aircraft.RESERVE, aircraft.TERRAIN, aircraft.FLIGHT_HEIGHT)
_ROUTES = replace(
    ROUTES,
    columns=(
        *ROUTES.columns,
        Column("used_min", REAL, "Battery used (min)"),
        Column("battery", REAL, "Battery used (share of the endurance)"),
    ),
)

SHIPROUTES = Tool(
    "shiproutes",
    "Route drones to moving ships",
    "routing",
    "Plans flights that meet every ship where it will be, at the least flying and launch cost. Ships hold "
    "their course and speed. All drones take off at time 0, meet each ship at the earliest moment, and "
    "return to their own base. Also reports what a plan that ignores the ships' motion would really cost.",
    (
        _SHIPS,
        *_MOTION,
        Source("BASES", "Bases", "Where the drones take off and land.", shapes=(POINT, POLYGON)),
        *with_field(_DRONES, "Drones field", "BASES"),
        *_FLYING,
        Number(
            "SCENARIO",
            "Scenario",
            "If the layer holds several scenarios, the number of the one to plan.",
            optional=True,
            whole=True,
            most=2**31 - 1,
        ),
        _SCENARIO_FIELD.but(advanced=True),
        BASE_ID,
        method("Genetic algorithm (Hu, Hu and Li)"),
        Choice(
            "DECODER",
            "Decoder of the genetic algorithm",
            "How a base's ships are shared among its drones.",
            "d",
            advanced=True,
            options=(("d", "D: each drone takes a run of ships in order"), ("s", "S: the drones take ships in turn")),
        ),
        Number(
            "POPULATION",
            "Population of the genetic algorithm",
            "How many solutions there are in each generation.",
            100,
            advanced=True,
            whole=True,
            least=4,
            most=2000,
        ),
        Number(
            "GENERATIONS",
            "Generations of the genetic algorithm",
            "The genetic algorithm ends after this many generations.",
            2000,
            advanced=True,
            whole=True,
            most=1e7,
        ),
        SEED,
        TIME_LIMIT,
        PLAN,
        *_AIR,
    ),
    (
        _ROUTES,
        replace(
            STOPS,
            help="Each drone's timetable. A drone that is early for a ship in a zone hovers at the meeting point.",
            columns=(*STOPS.columns, Column("wait_min", REAL, "Hovering before the meeting (min)")),
        ),
        OutputLayer(
            "TRACKS",
            "Ship tracks",
            "Each ship's way to its meeting point. At anchor, the line has no length.",
            LINE,
            (
                Column("ref_id", TEXT, "Ship"),
                Column("drone", WHOLE, "Drone"),
                Column("meet_min", REAL, "Meeting (min)"),
                Column("dist_m", REAL, "Distance sailed (m)"),
            ),
        ),
        UNSERVED,
        HISTORY,
    ),
    (
        *quality("Flying and launch cost"),
        OutputValue("DRONES_USED", "Drones that fly", WHOLE),
        OutputValue("DISTANCE_KM", "Distance flown (km)"),
        OutputValue("LONGEST_TIME", "Longest flight (min)"),
        UNSERVED_COUNT,
        OutputValue("STATIC_PROMISED", "Ignoring ship motion: the planned cost"),
        OutputValue("STATIC_COST", "Ignoring ship motion: the real cost"),
        OutputValue("STATIC_MISSED", "Ignoring ship motion: ships missed", WHOLE),
        OutputValue("STATIC_OVERRUNS", "Ignoring ship motion: flights beyond the endurance", WHOLE),
        OutputValue("AIR_KM", "Distance flown through the air (km)"),
        PROOF_SCOPE,
    ),
)

_SCENARIO_COLUMN = Column("scenario", TEXT, "Scenario")
_FREQUENCY_COLUMN = Column("frequency", REAL, "Share of scenarios that choose it")

SHIPBASES = Tool(
    "shipbases",
    "Place shore bases for ship monitoring",
    "siting",
    "Chooses one set of bases that works well in many scenarios of traffic. Each choice is judged by the real cost of "
    "the flights from it. Some scenarios are not used in choosing, so that they give a fair estimate of the cost to "
    "expect.",
    (
        _SHIPS.but(help="The ships of all the scenarios."),
        _SCENARIO_FIELD,
        *_MOTION,
        Source(
            "CANDIDATES",
            "Candidate sites",
            "Where a base may stand: points, plots of land, or lines along the shore where building is allowed.",
        ),
        Number(
            "COUNT", "Bases", "How many bases to choose, including existing ones.", 2, whole=True, least=1, most=1000
        ),
        *with_field(
            Number(
                "BUILD_COST",
                "Building cost",
                "The cost of building one base. It changes the choice only if it differs between sites.",
                0.0,
            ),
            "Building cost field",
            "CANDIDATES",
        ),
        Number(
            "MISSIONS",
            "Missions",
            "How many patrols will be flown from the bases. The more there are, the more the cost of flying counts "
            "against the cost of building.",
            1.0,
            advanced=True,
            positive=True,
            most=1e9,
        ),
        Field(
            "EXISTING_FIELD",
            "Existing base field",
            "True for a base that must stay open. Give it a building cost of 0 if that is already paid.",
            parent="CANDIDATES",
            advanced=True,
        ),
        *with_field(_DRONES.but(least=1), "Drones field", "CANDIDATES"),
        *_FLYING,
        Number(
            "MISS_COST",
            "Cost of a missed ship",
            "If this is empty, a missed ship costs ten times as much as a flight to the ship that is farthest from "
            "the candidates.",
            optional=True,
            advanced=True,
            unit="per ship",
        ),
        Number(
            "HOLDOUT",
            "Scenarios held out",
            "The share of the scenarios that is not used in choosing the bases. They are drawn at random, and test "
            "the choice afterwards.",
            0.25,
            unit="0 to 0.9",
            most=0.9,
        ),
        SPACING.but(
            default=500.0,
            label="Spacing of candidates along lines",
            help="A candidate is placed at both ends of a line, and at most this far apart between them.",
        ),
        SITE_ID,
        method("Tabu search (Hu, Hu and Li)"),
        SEED,
        TIME_LIMIT,
        PLAN,
        *_AIR,
    ),
    (
        OutputLayer(
            "NESTS",
            "Bases",
            "The chosen bases, with their work over all the scenarios.",
            POINT,
            (
                Column("nest_id", TEXT, "Base"),
                Column("n_drones", WHOLE, "Drones"),
                Column("n_tasks", WHOLE, "Ships met in all scenarios"),
                Column("load", REAL, "Ships met per scenario"),
                Column("use_share", REAL, "Share of scenarios with a flight from it"),
                _FREQUENCY_COLUMN,
            ),
        ),
        OutputLayer(
            "FREQUENCIES",
            "Selection frequencies",
            "Every candidate, with the share of scenarios in which the paper's tabu search chooses it.",
            POINT,
            (Column("site_id", TEXT, "Site"), _FREQUENCY_COLUMN, Column("chosen", WHOLE, "Chosen (1) or not (0)")),
        ),
        OutputLayer(
            "SCENARIOS",
            "Scenario costs",
            "How the chosen bases fare in each scenario.",
            NO_GEOMETRY,
            (
                _SCENARIO_COLUMN,
                Column("held_out", WHOLE, "Held out (1) or used in choosing (0)"),
                Column("n_ships", WHOLE, "Ships"),
                Column("n_missed", WHOLE, "Ships missed"),
                Column("n_flights", WHOLE, "Flights"),
                Column("cost", REAL, "Flying and launch cost"),
            ),
            by_default=False,
        ),
        replace(
            ROUTES,
            help="The flights of every scenario.",
            columns=(_SCENARIO_COLUMN, *_ROUTES.columns),
            by_default=False,
        ),
        UNSERVED,
    ),
    (
        *quality("Building cost plus the mean cost of all patrols"),
        OutputValue("NEST_COUNT", "Bases", WHOLE),
        OutputValue("TOTAL_BUILD_COST", "Building cost"),
        OutputValue("MEAN_COST", "Flying and launch cost per scenario used in choosing"),
        OutputValue("HELD_OUT_COUNT", "Scenarios held out", WHOLE),
        OutputValue("EXPECTED_COST", "Flying and launch cost per scenario held out", may_be_empty=True),
        OutputValue("EXPECTED_LOW", "Expected cost, 95 % interval from", may_be_empty=True),
        OutputValue("EXPECTED_HIGH", "Expected cost, 95 % interval to", may_be_empty=True),
        OutputValue("EXPECTED_MISSED", "Share of ships missed in the scenarios held out", may_be_empty=True),
        OutputValue("MISSED_SHARE", "Share of ships missed in all scenarios"),
        OutputValue("MISS_COST_USED", "Cost counted for a missed ship"),
        UNSERVED_COUNT,
        PROOF_SCOPE,
    ),
)
