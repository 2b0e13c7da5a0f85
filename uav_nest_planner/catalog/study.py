"""What joins the tools into one study: the inputs that they share, and the steps from one result to the next."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from uav_nest_planner import catalog
from uav_nest_planner.catalog import aircraft, common
from uav_nest_planner.catalog.families.siting.models import MODELS
from uav_nest_planner.catalog.parameters import Choice, Field, Flag
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.text import translatable

# These mean the same in every tool that has them. So do the fields of these layers.
_SHARED = {
    *("TASKS", "CANDIDATES", "BASES", "CREWS", "ROADS", "CALLS", "SHIPS", "WATERS", "DISTANCES", "WEATHER"),
    *("COORDINATES", "POLYGONS", "SHARE_WEIGHT", "RADIUS", "SPEED", "ENDURANCE", "RESERVE", "CHARGE_TIME"),
    *("TERRAIN", "FLIGHT_HEIGHT", "ANTENNA_HEIGHT", "TERRAIN_GAPS"),
    *("BUILD_COST", "MAINTENANCE_COST", "YEARS", "FREQUENCY", "COST_PER_KM", "FLYING_HOURS"),
    *(parameter.name for parameter in (*common.AIRSPACE, *aircraft.AIR)),
}
# A script keeps the paper's weighted sum as its default. A person expects what is really spent.
_MONEY = {"PRESET": "money", "ROUND_TRIP": True}
_RESERVE = "0.2"  # a script's routes may use the whole battery, as in the papers
_ALWAYS_FIRST = ("AIRCRAFT", "WIND_SPEED", "TERRAIN")


def shared_inputs(tool: Tool) -> dict[str, str]:
    """The tool's inputs that belong to the study, each with its key there."""
    fields = [item for item in tool.parameters if isinstance(item, Field) and item.parent in _SHARED]
    plain = [item.name for item in tool.parameters if item.name in _SHARED and not isinstance(item, Field)]
    return {**{name: name for name in plain}, **{item.name: f"{item.parent}.{item.name}" for item in fields}}


def starting_values(tool: Tool) -> dict[str, Any]:
    """Where a new form in the dock differs from the tool's defaults."""
    has_routes = any(layer.name == "ROUTES" for layer in tool.layers)
    safety = {"RESERVE": _RESERVE} if has_routes and any(item.name == "RESERVE" for item in tool.parameters) else {}
    return safety | {
        item.name: _MONEY[item.name]
        for item in tool.parameters
        if item.name in _MONEY and (isinstance(item, Flag) or (isinstance(item, Choice) and "money" in item.keys))
    }


def leading_inputs(tool: Tool) -> tuple[str, ...]:
    """The inputs that no flight should be planned without seeing."""
    return _ALWAYS_FIRST if aircraft.takes_aircraft(tool) else ()


@dataclass(frozen=True)
class Step:
    """A tool to go on with. The result's layer fills its input `layer`, and `figures` fill inputs from its values."""

    label: str
    tool_id: str
    layer: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)


_CRITERIA = {"BENEFIT_FIELDS": ["n_tasks", "suit"], "COST_FIELDS": ["slope_deg", *(f"near{n}_m" for n in range(1, 7))]}
_MEASURE = Step(translatable("Measure these sites, to rank them"), "sitecriteria", "CANDIDATES")
_CHOOSE = (
    Step(translatable("Plan inspection rounds from these sites"), "inspection", "CANDIDATES"),
    Step(translatable("Place nests on these sites"), "mincost", "CANDIDATES"),
    Step(translatable("Answer calls from these sites"), "response", "CANDIDATES"),
)
_FLY = (
    _CHOOSE[0],
    Step(translatable("Patrol lines from these nests"), "roadpatrol", "BASES"),
    Step(translatable("Reconnoitre from these nests"), "recon", "BASES"),
)
_IN_THIS_WEATHER = {"WIND_SPEED": "DESIGN_WIND", "FLYING_HOURS": "FLYING_HOURS"}
_SITING = [*(model.id for model in MODELS), "evaluate"]
# By a layer's role, "<tool id>/<output>". The first step is the usual one.
_STEPS: dict[str, tuple[Step, ...]] = {
    "suitability/SCREENED": (_MEASURE, *_CHOOSE),
    "suitability/OUTPUT": (
        Step(translatable("Propose sites on this ground"), "kmeanscandidates", "SUITABLE", {"EXTRA": 40}),
    ),
    "kmeanscandidates/OUTPUT": (_MEASURE, *_CHOOSE),
    "sitecriteria/OUTPUT": (Step(translatable("Rank these sites"), "topsis", "INPUT", _CRITERIA), *_CHOOSE),
    "topsis/OUTPUT": _CHOOSE,
    **dict.fromkeys((f"{model}/NESTS" for model in _SITING), _FLY),
    "inspection/NESTS": _FLY[1:],
    "shipbases/NESTS": (Step(translatable("Route drones from these bases"), "shiproutes", "BASES"),),
    "shipscenarios/OUTPUT": (Step(translatable("Choose shore bases for this traffic"), "shipbases", "SHIPS"),),
    "aisships/OUTPUT": (Step(translatable("Route drones to these ships"), "shiproutes", "SHIPS"),),
    "rasterdemand/OUTPUT": (
        Step(translatable("Reach the most of this demand"), "maxcover", "TASKS", {"WEIGHT_FIELD": "weight"}),
    ),
    "flyability/MONTHS": (
        Step(translatable("Plan inspection rounds in this weather"), "inspection", figures=_IN_THIS_WEATHER),
    ),
}


def steps_after(tool: Tool) -> list[tuple[str, Step]]:
    """Each step that a tool's result offers, after the name of the output that it starts from."""
    return [
        (role.partition("/")[2], step)
        for role, steps in _STEPS.items()
        for step in steps
        if role.startswith(f"{tool.id}/") and catalog.job_of(step.tool_id)
    ]


def can_be_flown(tool: Tool) -> bool:
    return common.PLAN in tool.parameters and any(
        layer.name in ("ASSIGNMENTS", "STOPS", "LEGS") for layer in tool.layers
    )
