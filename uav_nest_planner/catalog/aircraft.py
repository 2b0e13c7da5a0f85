"""The inputs that describe the aircraft and the air, and the presets of resources/aircraft.csv."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.parameters import Choice, Number, Raster, Source, Text
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.paths import shipped
from uav_nest_planner.text import tr

CUSTOM = "custom"

RESERVE = Number(
    "RESERVE",
    "Battery reserve",
    "The share of the battery that must be left after every sortie. For example, 0.2 keeps 20 %. "
    "If this is 0 and an aircraft is chosen, the aircraft's own reserve is used.",
    0.0,
    unit="0 to 1",
    most=0.99,
)
CHARGE_TIME = Number("CHARGE_TIME", "Charging time", "From an empty battery to a full one.", 35.0, unit="min", most=1e6)
CLIMB_RATE = Number(
    "CLIMB_RATE",
    "Climb rate",
    "How fast the drone climbs, after take-off and over hills. If this is empty, climbing takes no time.",
    optional=True,
    advanced=True,
    unit="m/s",
    positive=True,
    most=1000,
)
DESCENT_RATE = CLIMB_RATE.but(
    name="DESCENT_RATE",
    label="Descent rate",
    help="How fast the drone descends. If this is empty, descending takes no time.",
)
MAX_WIND = CLIMB_RATE.but(name="MAX_WIND", label="Wind limit", help="The aircraft does not fly in this wind or more.")
MAX_RAIN = MAX_WIND.but(
    name="MAX_RAIN", label="Rain limit", help="The aircraft does not fly in heavier rain.", unit="mm/h", positive=False
)
MIN_TEMPERATURE = MAX_RAIN.but(
    name="MIN_TEMPERATURE",
    label="Lowest temperature",
    help="The aircraft does not fly when it is colder.",
    unit="°C",
    least=-100,
    most=100,
)
MAX_TEMPERATURE = MIN_TEMPERATURE.but(
    name="MAX_TEMPERATURE", label="Highest temperature", help="The aircraft does not fly when it is hotter."
)
# An aircraft's figures by their field in a table. Each replaces the parameter of the same name, if the tool has it.
FIGURES = {
    "speed_ms": common.SPEED,
    "endur_min": common.ENDURANCE,
    "reserve": RESERVE,
    "climb_ms": CLIMB_RATE,
    "descent_ms": DESCENT_RATE,
    "charge_min": CHARGE_TIME,
    "accel_ms2": CLIMB_RATE.but(name="ACCELERATION", label="Acceleration", unit="m/s²"),
    "wind_ms": MAX_WIND,
    "dock_wind": MAX_WIND.but(name="MAX_DOCK_WIND", label="Wind limit for take-off and landing"),
    "rain_mmh": MAX_RAIN,
    "min_temp": MIN_TEMPERATURE,
    "max_temp": MAX_TEMPERATURE,
}

AIRCRAFT = Choice(
    "AIRCRAFT",
    "Aircraft",
    "An aircraft replaces the speed, the endurance, the climb and descent rates, the charging time and the weather "
    "limits with its own figures, and brings a battery reserve. The log lists the figures in force.",
    CUSTOM,
    options=(
        (CUSTOM, "Custom (the numbers as entered)"),
        ("m30", "DJI Matrice 30, Dock 1"),
        ("m3d", "DJI Matrice 3D, Dock 2"),
        ("m4d", "DJI Matrice 4D, Dock 3"),
        ("x10", "Skydio X10"),
    ),
)
OWN_AIRCRAFT = (
    Source(
        "OWN_AIRCRAFT",
        "Your own aircraft",
        "A table with one row for each aircraft, and the field name. Its other fields can be speed_ms, endur_min, "
        "reserve, climb_ms, descent_ms, charge_min, accel_ms2, wind_ms, dock_wind, rain_mmh, min_temp and max_temp. "
        "They override the figures of the aircraft chosen above.",
        optional=True,
        advanced=True,
        shapes=(),
        fields=("name", *FIGURES),
    ),
    Text(
        "OWN_NAME",
        "Name of your own aircraft",
        "The row to use, if the table has several.",
        optional=True,
        advanced=True,
    ),
)
WIND = (
    Number("WIND_SPEED", "Wind speed", "The wind at flight height.", 0.0, unit="m/s", most=1000),
    Number(
        "WIND_FROM",
        "Wind direction",
        "Where the wind comes from, clockwise from true north. Leave this empty for a plan that holds in wind from "
        "every direction.",
        optional=True,
        unit="degrees",
        most=360,
    ),
)
TERRAIN = Raster(
    "TERRAIN",
    "Terrain model",
    "Ground heights. Flights follow the ground, and climbing and descending take time.",
    optional=True,
)
FLIGHT_HEIGHT = Number(
    "FLIGHT_HEIGHT", "Flight height", "How high the drone flies above the ground.", 100.0, unit="m", most=10_000
)
# What every siting and routing tool takes, besides its speed, endurance, reserve, terrain and flight height.
AIR = (AIRCRAFT, *OWN_AIRCRAFT, *WIND, CLIMB_RATE, DESCENT_RATE)


@dataclass(frozen=True)
class Aircraft:
    """`figures` are by parameter name, and `assumed` names those that no maker states. A custom one has none."""

    name: str = ""
    figures: dict[str, float] = field(default_factory=dict)
    assumed: tuple[str, ...] = ()

    def replaces(self, inputs: Mapping[str, Any]) -> dict[str, float]:
        """The figures that take the place of these inputs. A reserve that the user gave stands."""
        replaced = {name: value for name, value in self.figures.items() if name in inputs}
        return {name: value for name, value in replaced.items() if not (name == RESERVE.name and inputs[name])}

    def described(self, inputs: Mapping[str, Any], only_replacing: bool = False) -> list[tuple[str, str]]:
        """A title and a text for each figure in force, or only for those that the tool has an input for."""
        figures = {**self.figures, **{name: inputs[name] for name in self.figures if name in inputs}}
        figures.update(self.replaces(inputs))
        rows = []
        for parameter in FIGURES.values():
            if parameter.name in figures and (parameter.name in inputs or not only_replacing):
                value = figures[parameter.name]
                is_assumed = parameter.name in self.assumed and value == self.figures[parameter.name]
                rows.append(
                    (parameter.title, tr("{value} (assumed)", value=f"{value:g}") if is_assumed else f"{value:g}")
                )
        return rows


def takes_aircraft(tool: Tool) -> bool:
    """`exportmissions` has a list of its own under the same name."""
    return any(isinstance(item, Choice) and item.options == AIRCRAFT.options for item in tool.parameters)


def preset(key: str) -> Aircraft:
    rows = [(FIGURES[row["figure"]].name, row) for row in _table() if row["aircraft"] == key]
    name = "" if key == CUSTOM else tr(dict(AIRCRAFT.options)[key])
    assumed = tuple(figure for figure, row in rows if row["assumed"] == "yes")
    return Aircraft(name, {figure: float(row["value"]) for figure, row in rows}, assumed)


@cache
def _table() -> list[dict[str, str]]:
    return list(csv.DictReader((shipped("resources") / "aircraft.csv").read_text(encoding="utf-8").splitlines()))
