"""The looks of emergency response results."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.catalog.colours import BLUE, SKY
from uav_nest_planner.catalog.families.response import OUTCOME_WORDS
from uav_nest_planner.plugin.styles import drawing, siting, symbols
from uav_nest_planner.plugin.styles.drawing import Look, rule
from uav_nest_planner.plugin.styles.symbols import CLEAR, GREY
from uav_nest_planner.text import tr


def _dot(colour: str, size: float) -> Any:
    return symbols.marker("circle", colour, size, CLEAR, 0)


def _outcomes(layer: Any) -> None:
    size = 2.0 if layer.featureCount() < 1000 else 1.3 if layer.featureCount() < 20_000 else 0.9
    rules = [
        rule(_dot(colour, size), f"\"outcome\" = '{outcome}'", tr(meaning))
        for outcome, (meaning, colour) in OUTCOME_WORDS.items()
    ]
    minutes = drawing.numbers_in(layer, "resp_min")
    if len(minutes) > 1:  # the slower of the calls in time are lighter
        middle = f"{minutes[len(minutes) // 2]:.1f}"
        quick, slow = (f'"outcome" = \'in_time\' AND "resp_min" {sign} {middle}' for sign in ("<=", ">"))
        rules[:1] = [
            rule(_dot(BLUE, size), quick, tr("Reached in time, within {minutes} min", minutes=middle)),
            rule(_dot(SKY, size), slow, tr("Reached in time, after {minutes} min", minutes=middle)),
        ]
    rules.append(rule(_dot(GREY, size), "ELSE", tr("Other")))
    drawing.by_rules(layer, rules)


LOOKS = {
    "response/NESTS": Look(lambda layer: siting.nests(layer, summed=("docks",)), ("nest_id", "docks"), height=9),
    "response/OUTCOMES": Look(_outcomes, ("outcome", "resp_min"), height=5),
    "sampledata/calls": Look(lambda layer: drawing.single(layer, _dot(GREY, 0.8)), shown=False),
}
