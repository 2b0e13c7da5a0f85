"""What a report draws under a plan to show where it lies: shaded hills, and the user's own layers."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import shapely

from uav_nest_planner.catalog.aircraft import TERRAIN
from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.pages import svg
from uav_nest_planner.pages.canvas import WIDTH, Canvas
from uav_nest_planner.solvers.core.arrays import Floats, Objects
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.planmap import PlanMap
from uav_nest_planner.tools.core.terrain import read_terrain

_PIXEL = 2  # of the shading, in the sheet's units
_SUN = np.array([-0.5, -0.5, 0.5**0.5])  # from the north-west, 45° high; the sheet's y runs south
_DARKEST = 110  # of 255, so that the plan stays readable in the shadows
_TINTS = ("#8fae7e", "#b79f78", "#7fa5bd", "#b18fb0", "#a0a56a", "#9a9a9a")
_MOST_NAMES = 25  # of one layer


@dataclass(frozen=True)
class Backdrop:
    """`layers` are from the bottom up. `is_asked_for`: the terrain is not just the plan's, whose file may be gone."""

    layers: Sequence[Layer] = ()
    terrain: str | None = None
    is_asked_for: bool = False

    def draw(self, sheet: PlanMap) -> None:
        if self.terrain:
            try:
                sheet.parts.append(_hills(sheet.canvas, self.terrain))
                sheet.notes.append(tr("The shading shows the terrain, lit from the north-west."))
            except InputError as error:
                if self.is_asked_for:
                    raise
                sheet.notes.append(tr("The terrain is not drawn. {reason}", reason=error))
        for layer, tint in zip(self.layers, cycle(_TINTS)):
            if len(layer):
                _draw_layer(sheet, layer, tint)


def _hills(canvas: Canvas, path: str) -> svg.Markup:
    x, y = np.meshgrid(np.arange(0, WIDTH, _PIXEL), np.arange(0, canvas.height, _PIXEL))
    xy = canvas.unplace(np.column_stack([x.ravel(), y.ravel()]) + _PIXEL / 2)
    terrain = read_terrain(TERRAIN, path, canvas.ground, xy)
    southward, eastward = np.gradient(terrain.estimated_heights(xy).reshape(x.shape), _PIXEL / canvas.scale)
    light = (_SUN[2] - _SUN[0] * eastward - _SUN[1] * southward) / np.sqrt(1 + eastward**2 + southward**2)
    shadow = np.clip(1 - light, 0, 1) * terrain.covers(xy).reshape(x.shape)
    picture = base64.b64encode(_png(255 - _DARKEST * shadow)).decode()
    size = {"width": x.shape[1] * _PIXEL, "height": x.shape[0] * _PIXEL}
    return svg.element("image", href=f"data:image/png;base64,{picture}", **size)


def _png(greys: Floats) -> bytes:
    import rasterio

    with warnings.catch_warnings(), rasterio.MemoryFile() as file:
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with file.open(driver="PNG", width=greys.shape[1], height=greys.shape[0], count=1, dtype="uint8") as image:
            image.write(greys.astype(np.uint8) | 3, 1)  # 64 greys look the same, and pack much smaller
        return bytes(file.read())


def _draw_layer(sheet: PlanMap, layer: Layer, tint: str) -> None:
    paper, title = shapely.box(0, 0, WIDTH, sheet.canvas.height), layer.frame.attrs.get("name") or tr("Context")
    parts, owner = single_parts(sheet.canvas.place_outlines(layer.geometries, layer.crs))
    seen = np.isfinite(shapely.bounds(parts)).all(axis=1) & shapely.intersects(shapely.envelope(parts), paper)
    parts, owner = parts[seen], owner[seen]
    dimensions = shapely.get_dimensions(parts)
    sheet.areas(parts[dimensions == 2], title, tint, fill_opacity=0.1, stroke=tint, stroke_width=0.7)
    sheet.lines(parts[dimensions == 1], title, stroke=tint, stroke_width=0.7)
    sheet.dots(parts[dimensions == 0], title, tint)
    named = np.flatnonzero(dimensions != 1)
    if layer.find_field("name") is not None and 0 < len(set(owner[named])) <= _MOST_NAMES:
        _offer_names(sheet, parts[named], np.array(layer.texts("name"), object)[owner[named]])


def _offer_names(sheet: PlanMap, parts: Objects, names: Objects) -> None:
    """A name stands in its largest part on the sheet."""
    visible = shapely.clip_by_rect(shapely.make_valid(parts), 0, 0, WIDTH, sheet.canvas.height)
    for at in np.argsort(shapely.area(visible), kind="stable"):
        if names[at] and not visible[at].is_empty:
            sheet.place_names[names[at]] = shapely.get_coordinates(shapely.point_on_surface(visible[at]))[0]
