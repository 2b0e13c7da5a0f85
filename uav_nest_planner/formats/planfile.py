"""The plan file: one run with its inputs and results, for `report`, `sweep` and `exportmissions`.

Users keep these files, so every later release must read this version. docs/architecture.md gives the layout.
"""

from __future__ import annotations

import json
import math
import zipfile
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import CRSError

from uav_nest_planner import catalog
from uav_nest_planner.catalog.aircraft import Aircraft
from uav_nest_planner.catalog.common import PLAN
from uav_nest_planner.catalog.parameters import Moment, Source
from uav_nest_planner.catalog.tool import DATETIME, OutputLayer
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.files import replacing
from uav_nest_planner.geo.frames import geometry_column, with_geometry
from uav_nest_planner.result import DTYPES, Result
from uav_nest_planner.text import tr

FORMAT, FORMAT_VERSION = "uavnest-plan", 2
_INDEX = "plan.json"
_MOST_BYTES = 2_000_000_000  # unpacked
_FACTS = ("tool", "version", "made", "values", "warnings", "notes")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, CRSError)
_WRONG_CONTENT = (LookupError, ValueError, TypeError, AttributeError, shapely.errors.ShapelyError)


def plan_of(value: str | Result) -> Result:
    """The plan that a SavedPlan parameter stands for."""
    plan = value if isinstance(value, Result) else read_plan(value)
    if PLAN not in catalog.find(plan.tool).parameters:
        raise PLAN.error(tr("give a plan file, or the result of a siting or routing tool."))
    return plan


def write_plan(result: Result, path: str) -> None:
    layers = {parameter.name for parameter in catalog.find(result.tool).parameters if isinstance(parameter, Source)}
    given = {name: frame for name, frame in result.inputs.items() if name in layers and frame is not None}
    lists = {name: frames for name, frames in given.items() if isinstance(frames, list)}
    inputs = {name: frame for name, frame in given.items() if name not in lists}
    listed = {f"{name}/{number}": frame for name, frames in lists.items() for number, frame in enumerate(frames)}
    index = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: getattr(result, name) for name in _FACTS},
        "parameters": {name: value for name, value in result.inputs.items() if name not in layers},
        "aircraft": asdict(result.aircraft),
        "inputs": list(inputs),
        "input_lists": {name: len(frames) for name, frames in lists.items()},
        "outputs": list(result.layers),
    }
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_INDEX, json.dumps(index, indent=1, default=_plain))
        for folder, frames in (("inputs", {**inputs, **listed}), ("outputs", result.layers)):
            for name, frame in frames.items():
                archive.writestr(f"{folder}/{name}.json", json.dumps(_stored(frame), default=_plain))


def read_plan(path: str) -> Result:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise InputError(tr('The plan "{path}" holds more than 2 GB. Plan a smaller area.', path=path))
            return _read(archive, path)
    except (OSError, *_DAMAGE, *_WRONG_CONTENT) as error:
        message = tr(
            '"{path}" is not a plan file, or is damaged. Give the PLAN output of a siting or routing tool.', path=path
        )
        raise InputError(message) from error


def _read(archive: zipfile.ZipFile, path: str) -> Result:
    index = json.loads(archive.read(_INDEX))
    if index["format"] != FORMAT:
        raise ValueError(index["format"])
    if index["format_version"] > FORMAT_VERSION:
        raise InputError(tr('The plan "{path}" is from a later version of the plugin. Upgrade to read it.', path=path))
    tool = catalog.find(index["tool"])
    result = Result(**{name: index[name] for name in _FACTS})
    if stored := index.get("aircraft"):  # version 1 has none
        result.aircraft = Aircraft(stored["name"], dict(stored["figures"]), tuple(stored["assumed"]))
    # A parameter that came after the file was written takes its default.
    result.inputs = {parameter.name: parameter.default for parameter in tool.inputs}
    for name, value in index["parameters"].items():
        parameter = tool.parameter(name)
        result.inputs[name] = parameter.clean(value) if isinstance(parameter, Moment) else value
    for name in index["inputs"]:
        result.inputs[name] = _frame(json.loads(archive.read(f"inputs/{name}.json")))
    for name, count in index.get("input_lists", {}).items():
        result.inputs[name] = [_frame(json.loads(archive.read(f"inputs/{name}/{n}.json"))) for n in range(count)]
    for name in index["outputs"]:
        result.layers[name] = _typed(_frame(json.loads(archive.read(f"outputs/{name}.json"))), tool.layer(name))
    return result


def _stored(frame: pd.DataFrame) -> dict[str, Any]:
    geometry = geometry_column(frame)
    fields = [(position, name) for position, name in enumerate(frame.columns) if name != geometry]
    stored = {
        "about": {key: value for key, value in frame.attrs.items() if isinstance(value, (str, int, float))},
        "ids": frame.index.tolist(),
        "fields": [str(name) for _, name in fields],
        "cells": [_cells(frame.iloc[:, position]) for position, _ in fields],
    }
    if geometry is not None:
        stored["crs"] = frame.crs.to_wkt() if frame.crs else None
        stored["wkb"] = shapely.to_wkb(frame.geometry.to_numpy(), hex=True).tolist()
    return stored


def _cells(column: pd.Series) -> list[Any]:
    # JSON has no infinity.
    return [
        None if missing else str(value) if isinstance(value, float) and math.isinf(value) else value
        for value, missing in zip(column.tolist(), column.isna())
    ]


def _plain(value: Any) -> Any:
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else str(value)


def _frame(stored: dict[str, Any]) -> pd.DataFrame:
    columns = {position: pd.Series(cells, dtype=object) for position, cells in enumerate(stored["cells"])}
    frame = pd.DataFrame(columns, index=range(len(stored["ids"]))).infer_objects()
    frame.columns, frame.index = stored["fields"], pd.Index(stored["ids"])
    if "wkb" in stored:
        frame = with_geometry(frame, shapely.from_wkb(np.array(stored["wkb"], object)), stored["crs"])
    frame.attrs = dict(stored["about"])
    return frame


def _typed(frame: pd.DataFrame, declared: OutputLayer) -> pd.DataFrame:
    """Our own fields as the tool returned them."""
    for column in declared.columns:
        if column.name not in frame.columns:
            continue
        cells = frame[column.name]
        if column.kind == DATETIME:
            frame[column.name] = pd.to_datetime(cells, format="ISO8601")
        else:
            frame[column.name] = cells.astype(object).where(cells.notna(), None).astype(DTYPES[column.kind])
    return frame
