"""The report's map. It shows squares of calls, never a call: a square with only a few is left out."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.catalog.colours import BLUES
from uav_nest_planner.pages import charts
from uav_nest_planner.pages.canvas import Canvas
from uav_nest_planner.pages.numbers import distance, percent
from uav_nest_planner.pages.page import Figure
from uav_nest_planner.result import Result
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.backdrop import Backdrop
from uav_nest_planner.tools.core.planmap import PlanMap
from uav_nest_planner.tools.response.figures import FEWEST_CALLS

_SQUARES_ACROSS = 80
_SMALLEST_SQUARE = 250.0  # metres
_COLOURS = ("#c9ced4", *BLUES[1:])


def call_map(plan: Result, backdrop: Backdrop) -> Figure:
    ground = Canvas([(plan.nests.geometry.to_numpy(), plan.nests.crs)]).ground
    xy = shapely.get_coordinates(ground.project(plan.outcomes.geometry.to_numpy(), plan.outcomes.crs))
    span = np.ptp(np.quantile(xy, (0.005, 0.995), axis=0), axis=0).max()
    side = max(_SMALLEST_SQUARE, charts.round_step(max(span, 1.0) / _SQUARES_ACROSS))
    in_time = pd.Series((plan.outcomes["outcome"] == "in_time").to_numpy())
    squares = in_time.groupby(list((xy // side).T)).agg(["mean", "size"])
    squares = squares[squares["size"] >= FEWEST_CALLS]
    centres = (np.array(squares.index.tolist()).reshape(-1, 2) + 0.5) * side
    halves = side / 2 * np.sqrt(np.clip(squares["size"] / squares["size"].quantile(0.95), 0.06, 1)).to_numpy()
    boxes = shapely.box(*(centres - halves[:, None]).T, *(centres + halves[:, None]).T)
    frame = gpd.GeoDataFrame(geometry=ground.unproject(boxes), crs=ground.crs)

    names = [
        name if docks == 1 else f"{name} ×{docks}" for name, docks in zip(plan.nests["nest_id"], plan.nests["docks"])
    ]
    shown = replace(
        plan,
        inputs={**plan.inputs, "CANDIDATES": None},
        layers={**plan.layers, "NESTS": plan.nests.assign(nest_id=names)},
    )
    sheet = PlanMap(shown, None, [frame])
    backdrop.draw(sheet)
    sheet.draw_ground()
    placed, shades = sheet.placed(frame), np.ceil(4 * squares["mean"].to_numpy())
    for shade, colour in enumerate(_COLOURS):
        meaning = tr("{low} to {high} % in time", low=25 * shade - 25, high=25 * shade) if shade else tr("0 % in time")
        sheet.areas(placed[shades == shade], meaning, colour)
    sheet.draw_nests(tr("Nest (×2: two docks)"))
    note = tr(
        "Calls are counted in squares of {side}, and a larger mark means more calls. For privacy, squares with fewer "
        "than {fewest} calls are not drawn. They hold {share} of the calls.",
        side=distance(side),
        fewest=FEWEST_CALLS,
        share=percent(1 - squares["size"].sum() / len(xy)),
    )
    sheet.notes.append(note)
    return sheet.figure()
