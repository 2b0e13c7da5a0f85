"""The inputs and results of a tool that tests the radio line of sight between nests and tasks."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import Choice, Number
from uav_nest_planner.catalog.tool import WHOLE, OutputValue

ANTENNA_HEIGHT = Number(
    "ANTENNA_HEIGHT",
    "Antenna height",
    "How high the antenna stands above the ground at the nest.",
    5.0,
    advanced=True,
    unit="m",
    most=10_000,
)
TERRAIN_GAPS = Choice(
    "TERRAIN_GAPS",
    "Where the terrain has no height",
    "What to assume when the raster has a gap between a site and a task, or does not cover them. The result "
    "always says how many such pairs there are.",
    "hidden",
    advanced=True,
    options=(("hidden", "Assume no line of sight"), ("visible", "Assume a line of sight")),
)
TERRAIN_VALUES = (
    OutputValue("HIDDEN_PAIRS", "Pairs of a task and a site that the terrain hides", WHOLE, may_be_empty=True),
    OutputValue("UNKNOWN_PAIRS", "Pairs with an unknown line of sight", WHOLE, may_be_empty=True),
)
