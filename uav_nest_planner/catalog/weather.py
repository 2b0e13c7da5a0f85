"""The inputs that describe a file of hourly weather, for every tool that reads one."""

from __future__ import annotations

from uav_nest_planner.catalog.aircraft import MAX_RAIN, MAX_TEMPERATURE, MAX_WIND, MIN_TEMPERATURE
from uav_nest_planner.catalog.parameters import Choice, Flag, InputFile, Number, Text

FROM_HEADER = "header"

WEATHER = InputFile(
    "WEATHER",
    "Hourly weather",
    "A weather station's hourly records as CSV or XLSX, or an EPW file.",
    file_filter="Weather (*.csv *.epw *.txt *.tsv *.xlsx)",
)
DATE_ORDER = Choice(
    "DATE_ORDER",
    "Order of day and month",
    "How to read a date such as 03/04/2025. You need this only if the dates themselves do not show the order.",
    "auto",
    advanced=True,
    options=(
        ("auto", "As the dates show"),
        ("dmy", "Day, month, year"),
        ("mdy", "Month, day, year"),
        ("ymd", "Year, month, day"),
    ),
)
TIME_ZONE = Text(
    "TIME_ZONE",
    "Time zone",
    "The local time zone, such as America/New_York or +08:00. Times in UTC or with an offset are shown in this zone, "
    "and other times are taken to be in it.",
    optional=True,
    advanced=True,
)


def _column(name: str, label: str) -> Text:
    help_text = "The name of this column in the weather file. You need it only if the column is not found by itself."
    return Text(name, label, help_text, optional=True, advanced=True)


def _unit(name: str, label: str, *options: tuple[str, str]) -> Choice:
    help_text = "A unit is never guessed. Choose it here if the weather file does not state it."
    return Choice(name, label, help_text, FROM_HEADER, options=((FROM_HEADER, "As the file states"), *options))


UNITS = (
    _unit("WIND_UNIT", "Unit of wind", ("ms", "m/s"), ("kmh", "km/h"), ("mph", "Miles per hour"), ("knots", "Knots")),
    _unit("RAIN_UNIT", "Unit of rain", ("mm", "Millimetres"), ("inches", "Inches")),
    _unit("TEMPERATURE_UNIT", "Unit of temperature", ("celsius", "°C"), ("fahrenheit", "°F"), ("kelvin", "Kelvin")),
)
LIMITS = (MAX_WIND, MAX_RAIN, MIN_TEMPERATURE, MAX_TEMPERATURE)
DETAILS = (
    Text("STATION", "Weather station", "The station to use, if the file has several.", optional=True, advanced=True),
    Number(
        "MAST_HEIGHT",
        "Height of the wind measurement",
        "How high above the ground the station measures the wind.",
        10.0,
        advanced=True,
        unit="m",
        least=0.5,
        most=1000,
    ),
    Number(
        "WIND_SHEAR",
        "Wind shear exponent",
        "The wind grows with height to this power. Use about 0.11 over water, 0.143 over open land, and 0.25 or more "
        "if the mast stands among trees or buildings.",
        0.143,
        advanced=True,
        most=1,
    ),
    _column("TIME_COLUMN", "Weather column: time"),
    _column("DATE_COLUMN", "Weather column: date, if apart from the time"),
    _column("WIND_COLUMN", "Weather column: wind speed"),
    Text(
        "GUST_COLUMN",
        "Weather column: gusts",
        "Name a column of gusts to hold them to the wind limit too. Without it, only the mean wind counts.",
        optional=True,
        advanced=True,
    ),
    _column("RAIN_COLUMN", "Weather column: rain"),
    _column("TEMPERATURE_COLUMN", "Weather column: temperature"),
    _column("STATION_COLUMN", "Weather column: station"),
    Flag(
        "WEATHER_IN_UTC",
        "The weather's times are in UTC",
        "Many stations record in UTC without saying so. Give TIME_ZONE too, for local hours.",
        advanced=True,
    ),
)
