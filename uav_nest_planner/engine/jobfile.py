"""From a job folder to a tool's arguments, and from its result back to the folder."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj.crs import is_wkt

from uav_nest_planner.catalog import protocol
from uav_nest_planner.catalog.parameters import Source
from uav_nest_planner.catalog.tablefiles import TableFile
from uav_nest_planner.catalog.tool import AS_INPUT, DATETIME, LONG, NO_GEOMETRY, REAL, TEXT, WHOLE, OutputLayer, Tool
from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.frames import geometry_column, with_geometry
from uav_nest_planner.geo.shapes import from_wkb
from uav_nest_planner.result import Origin
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.dispatch import run_tool
from uav_nest_planner.tools.core.layer import cell_text
from uav_nest_planner.tools.core.preview import preview


def run_job(tool: Tool, folder: Path, feedback: Feedback) -> None:
    job = protocol.read_header(folder / protocol.JOB_FILE)
    given = dict(job["parameters"])
    files = set()
    for parameter in tool.parameters:
        if isinstance(parameter, Source) and given.get(parameter.name):
            layers = [
                read_layer(folder / one) if isinstance(one, str) else TableFile(**one) for one in given[parameter.name]
            ]
            given[parameter.name] = layers if parameter.multiple else layers[0]
            if isinstance(layers[0], TableFile):
                files.add(parameter.name)
    if job.get("preview"):
        protocol.write_lines(folder / protocol.RESULT_FILE, preview(tool, given))
        return
    result = run_tool(tool, given, feedback)
    for name in job["outputs"]:
        path = protocol.output_file(folder, name)
        if name in result.layers:
            origin = result.origins.get(name)
            table = result.inputs[origin.parameter] if origin and origin.parameter in files else None
            write_layer(path, tool.layer(name), result.layers[name], origin, table)
    protocol.write_lines(folder / protocol.RESULT_FILE, result.values)


def read_layer(path: Path) -> pd.DataFrame:
    header, *features = protocol.read_lines(path)
    ids = [feature[0] for feature in features]
    frame = pd.DataFrame([feature[2] for feature in features], ids, header["fields"], dtype=object)
    if header["spatial"]:
        drawn = np.array([feature[1] for feature in features], object)
        shapes = from_wkb(drawn)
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
        frame = with_geometry(frame, shapes, header["crs"] or None)
    frame.attrs.update({key: header[key] for key in ("name", "source", "partial")})
    return frame


def write_layer(
    path: Path, declared: OutputLayer, frame: pd.DataFrame, origin: Origin | None, table: pd.DataFrame | None = None
) -> None:
    """`table` is the origin's frame if QGIS has not read it, and so cannot copy its attributes."""
    ours = [column.name for column in declared.columns if column.name in frame.columns]
    kept = list(origin.names.values()) if origin else []
    ours = [name for name in ours if name not in kept]
    header: dict[str, Any] = {"columns": ours, "source": origin.parameter if origin else None, "kept": kept}
    rows = origin.rows.tolist() if origin else [None] * len(frame)
    is_copied = declared.shape == AS_INPUT and not declared.moves and table is None
    if is_copied or declared.shape == NO_GEOMETRY or geometry_column(frame) is None:
        shapes = [None] * len(frame)
    else:
        shapes = shapely.to_wkb(frame.geometry.to_numpy(), hex=True, flavor="iso").tolist()
        if declared.shape == AS_INPUT:
            kinds = set(frame.geom_type.dropna())
            header["type"] = kinds.pop() + "Z" * int(frame.has_z.any()) if len(kinds) == 1 else "Unknown"
        header["crs"] = frame.crs.srs if is_wkt(frame.crs.srs) else frame.crs.to_wkt()
    columns = [_plain(frame[name]) for name in ours]
    if origin and table is not None:
        # Every output types a field alike, whichever of its cells that output has.
        header["kinds"] = [_kind(table[name]) for name in origin.names]
        theirs = [frame[name] for name in kept]
        theirs = [_as_text(column) if kind == TEXT else column for column, kind in zip(theirs, header["kinds"])]
        columns = [*map(_plain, theirs), *columns]
    cells = zip(*columns) if columns else [()] * len(frame)
    protocol.write_lines(path, header, zip(rows, shapes, cells))


def _kind(column: pd.Series) -> str:
    found = pd.api.types.infer_dtype(column.dropna())
    if found == "integer":
        return WHOLE if column.abs().max() < 2**31 else LONG
    return {"floating": REAL, "datetime": DATETIME}.get(found, TEXT)


def _as_text(column: pd.Series) -> pd.Series:
    return pd.Series([cell_text(cell) or None for cell in column.tolist()], dtype=object)


def _plain(column: pd.Series) -> Iterator[Any]:
    for value, missing in zip(column.tolist(), column.isna()):
        if missing:
            yield None
        elif hasattr(value, "isoformat"):
            yield value.isoformat(timespec="milliseconds")
        else:
            yield value.item() if isinstance(value, np.generic) else value
