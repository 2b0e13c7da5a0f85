"""From a job folder to a tool's arguments, and from its result back to the folder."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.parameters import Source
from uav_nest_planner.catalog.tool import AS_INPUT, NO_GEOMETRY, OutputLayer, Tool
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.search import Feedback
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.dispatch import run_tool
from uav_nest_planner.tools.result import Origin


def run_job(tool: Tool, folder: Path, feedback: Feedback) -> None:
    job = protocol.read_header(folder / protocol.JOB_FILE)
    given = dict(job["parameters"])
    for parameter in tool.parameters:
        if isinstance(parameter, Source) and given.get(parameter.name):
            frames = [read_layer(folder / name) for name in given[parameter.name]]
            given[parameter.name] = frames if parameter.multiple else frames[0]
    result = run_tool(tool, given, feedback)
    for name in job["outputs"]:
        path = protocol.output_file(folder, name)
        if name in result.layers:
            write_layer(path, tool.layer(name), result.layers[name], result.origins.get(name))
    protocol.write_lines(folder / protocol.RESULT_FILE, result.values)


def read_layer(path: Path) -> pd.DataFrame:
    header, *features = protocol.read_lines(path)
    ids = [feature[0] for feature in features]
    frame = pd.DataFrame([feature[2] for feature in features], ids, header["fields"], dtype=object)
    if header["spatial"]:
        column = "geometry"
        while column in header["fields"]:
            column += "_"
        drawn = np.array([feature[1] for feature in features], object)
        shapes = shapely.from_wkb(drawn, on_invalid="ignore")
        unreadable = [fid for fid, wkb, shape in zip(ids, drawn, shapes) if wkb and shape is None]
        if unreadable:
            raise InputError(
                tr(
                    'Layer "{layer}": the geometry of feature {features} cannot be read. '
                    'Mend it, for example with QGIS\'s "Fix geometries".',
                    layer=header["name"],
                    features=listing(unreadable),
                )
            )
        frame[column] = gpd.array.from_shapely(shapes)
        frame = gpd.GeoDataFrame(frame, geometry=column, crs=header["crs"] or None)
    frame.attrs.update({key: header[key] for key in ("name", "source", "partial")})
    return frame


def write_layer(path: Path, declared: OutputLayer, frame: pd.DataFrame, origin: Origin | None) -> None:
    ours = [column.name for column in declared.columns if column.name in frame.columns]
    kept = list(origin.names.values()) if origin else []
    ours = [name for name in ours if name not in kept]
    header = {"columns": ours, "source": origin.parameter if origin else None, "kept": kept}
    rows = origin.rows.tolist() if origin else [None] * len(frame)
    if declared.shape in (AS_INPUT, NO_GEOMETRY):
        shapes = [None] * len(frame)
    else:
        shapes = shapely.to_wkb(frame.geometry.to_numpy(), hex=True).tolist()
    cells = zip(*(_plain(frame[name]) for name in ours)) if ours else [()] * len(frame)
    protocol.write_lines(path, header, zip(rows, shapes, cells))


def _plain(column: pd.Series) -> Iterator[Any]:
    for value, missing in zip(column.tolist(), column.isna()):
        if missing:
            yield None
        elif hasattr(value, "isoformat"):
            yield value.isoformat(timespec="milliseconds")
        else:
            yield value.item() if isinstance(value, np.generic) else value
