"""How often the weather lets an aircraft fly."""

from __future__ import annotations

from uav_nest_planner.catalog import aircraft, weather
from uav_nest_planner.catalog.jobs import Goal, Job
from uav_nest_planner.catalog.parameters import HTML_FILES, Number, OutputFile
from uav_nest_planner.catalog.tool import NO_GEOMETRY, REAL, WHOLE, Column, OutputLayer, OutputValue, Tool

_SHARES = (
    Column("hours", WHOLE, "Hours on record"),
    Column("flyable", REAL, "Share flyable"),
    Column("lost_wind", REAL, "Share lost to wind"),
    Column("lost_rain", REAL, "Share lost to rain"),
    Column("lost_cold", REAL, "Share lost to cold"),
    Column("lost_heat", REAL, "Share lost to heat"),
    Column("wind_ms", REAL, "Design wind (m/s)"),
)

FLYABILITY = Tool(
    "flyability",
    "Find the flyable hours",
    "screening",
    "Compares a station's hourly weather with an aircraft's limits for wind, rain and temperature. Returns the share "
    "of the hours in which it can fly, by month and by hour, and a wind to plan flights for.",
    (
        weather.WEATHER,
        aircraft.AIRCRAFT,
        *aircraft.OWN_AIRCRAFT,
        *(limit.but(advanced=False) for limit in weather.LIMITS),
        aircraft.FLIGHT_HEIGHT,
        Number("WORK_START", "Working hours begin at", "The hour of the day, in local time.", 0, whole=True, most=23),
        Number(
            "WORK_END",
            "Working hours end at",
            "The hour of the day, in local time. For a night shift, give an earlier hour than the beginning.",
            24,
            whole=True,
            most=24,
        ),
        *weather.UNITS,
        *weather.DETAILS,
        weather.DATE_ORDER,
        weather.TIME_ZONE,
        OutputFile(
            "CHARTS", "Charts", "One HTML page with charts by month and hour.", optional=True, file_filter=HTML_FILES
        ),
    ),
    (
        OutputLayer(
            "MONTHS",
            "Flyable hours by month",
            "The share of the working hours that is flyable, and the share lost to each cause. An hour with several "
            "causes counts under the first of wind, rain, cold and heat.",
            NO_GEOMETRY,
            (Column("month", WHOLE, "Month"), *_SHARES),
        ),
        OutputLayer(
            "HOURS",
            "Flyable hours by time of day",
            "The same shares for each working hour of the day.",
            NO_GEOMETRY,
            (Column("hour", WHOLE, "Hour of the day"), *_SHARES),
            by_default=False,
        ),
    ),
    (
        OutputValue("FLYABLE_SHARE", "Share of the working hours that is flyable"),
        OutputValue("FLYING_HOURS", "Flyable hours a day"),
        OutputValue("DESIGN_WIND", "Design wind at flight height (m/s)", may_be_empty=True),
        OutputValue("LONGEST_WAIT", "Most days in a row with no flyable hour", WHOLE),
        OutputValue("HOUR_COUNT", "Working hours on record", WHOLE),
        OutputValue("MISSING_HOURS", "Working hours with no usable record", WHOLE),
    ),
)

TOOLS = (FLYABILITY,)
JOBS = (
    Job(
        80,
        "Check the weather",
        "How often can the aircraft fly here? Use a year or more of hourly records from a station nearby.",
        (Goal(FLYABILITY, "Find the flyable hours", "WEATHER AIRCRAFT FLIGHT_HEIGHT WORK_START WORK_END"),),
    ),
)
