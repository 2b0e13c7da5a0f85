"""Facts about a plan that several sections of its report need."""

from __future__ import annotations

import pandas as pd

from uav_nest_planner.text import tr
from uav_nest_planner.tools.result import Result


def real_costs(plan: Result) -> list[tuple[str, float]]:
    """What a minimum-cost plan spends, before weighting."""
    return [
        (tr("Building"), plan.build_total),
        (tr("Maintenance"), plan.maintenance_total),
        (tr("Flying"), plan.flight_total),
    ]


def leg_minutes(plan: Result, kind: str) -> float:
    legs = plan.legs[plan.legs["kind"] == kind]
    return float((legs["end_min"] - legs["start_min"]).sum())


def shown_routes(plan: Result) -> pd.DataFrame | None:
    """The flights to draw: of many scenarios, those of the first."""
    routes = plan.layers.get("ROUTES")
    if routes is None or routes.empty:
        return None
    return routes[routes["scenario"] == routes["scenario"].iloc[0]] if plan.tool == "shipbases" else routes
