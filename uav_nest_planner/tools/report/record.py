"""The record of a run: its layers, its parameters, and the command that repeats it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from uav_nest_planner import catalog
from uav_nest_planner.catalog.command import command_line
from uav_nest_planner.catalog.parameters import Choice, Parameter, Source
from uav_nest_planner.geo.frames import geometry_column
from uav_nest_planner.pages.numbers import EMPTY, amount
from uav_nest_planner.pages.page import Block, Command, Paragraph, Table
from uav_nest_planner.result import Result
from uav_nest_planner.text import joined, listing, tr
from uav_nest_planner.tools.core.layer import cell_text
from uav_nest_planner.tools.core.present import presenter_of
from uav_nest_planner.tools.core.relevance import overruled_by, why_unread

_MOST_FLEET_ROWS = 200


def record(plan: Result) -> Iterator[Block]:
    given = [parameter for parameter in catalog.find(plan.tool).inputs if plan.inputs[parameter.name] is not None]
    sources = [parameter for parameter in given if isinstance(parameter, Source)]
    yield Table(
        (tr("Input"), tr("Layer"), tr("Features"), tr("Coordinate system")),
        [_layer_row(source, frame) for source in sources for frame in _frames(plan, source)],
        ("text", "prose", "number", "prose"),
        tr("Layers"),
    )
    if (fleet := plan.inputs.get("FLEET")) is not None:
        fleet = fleet.drop(columns=[geometry_column(fleet)], errors="ignore")
        rows = [list(map(_cell, cells)) for cells in fleet.head(_MOST_FLEET_ROWS).to_numpy(object)]
        yield Table(list(map(str, fleet.columns)), rows, ["text"] * fleet.shape[1], tr("Fleet table"))
    if figures := plan.aircraft.described(plan.inputs):
        yield Table((tr("Figure"), tr("Value")), figures, ("text", "prose"), plan.aircraft.name)
    yield Table(
        (tr("Parameter"), tr("Name"), tr("Value"), tr("Remark")),
        [_parameter_row(plan, parameter) for parameter in given if parameter not in sources],
        ("text", "code", "prose", "text"),
        tr("Parameters (those not listed were left empty)"),
    )
    yield from _command(plan, sources)


def _frames(plan: Result, source: Source) -> list[pd.DataFrame]:
    return list(plan.inputs[source.name]) if source.multiple else [plan.inputs[source.name]]


def _cell(value: Any) -> str:
    return amount(value, 6) if isinstance(value, float) and not pd.isna(value) else cell_text(value)


def _layer_row(source: Parameter, frame: pd.DataFrame) -> tuple[str, ...]:
    crs = frame.crs if geometry_column(frame) else None
    return tr(source.label), frame.attrs.get("name") or EMPTY, amount(len(frame)), crs.name if crs else EMPTY


def _parameter_row(plan: Result, parameter: Parameter) -> tuple[str, ...]:
    value = plan.inputs[parameter.name]
    if isinstance(parameter, Choice):
        shown = tr(dict(parameter.options)[value])
    elif isinstance(value, bool):
        shown = tr("yes") if value else tr("no")
    elif isinstance(value, dict):
        shown = joined((f"{name} {amount(number, 10)}" for name, number in value.items()), "; ")
    else:
        shown = amount(value, 10) if isinstance(value, (int, float)) else str(value)
    if why_unread(plan.in_force, parameter.name) or presenter_of(plan).why_idle(plan.in_force, parameter.name, ()):
        remark = tr("not used")
    elif parameter.name in plan.aircraft.replaces(plan.inputs):
        remark = tr("overridden by {name}", name=plan.aircraft.name)
    elif winner := overruled_by(catalog.find(plan.tool), plan.inputs, parameter.name):
        remark = tr("overridden by {name}", name=winner)
    else:
        remark = tr("default") if value == parameter.default else ""
    return parameter.title, parameter.name, shown, remark


def _command(plan: Result, sources: list[Source]) -> Iterator[Block]:
    paths: dict[str, list[str]] = {source.name: [] for source in sources}
    unsaved, partial = [], []
    for source in sources:
        for number, frame in enumerate(_frames(plan, source), 1):
            path = frame.attrs.get("source") or f"{source.name.lower()}{number if source.multiple else ''}.gpkg"
            paths[source.name].append(path)
            unsaved += [] if frame.attrs.get("source") else [path]
            partial += [source.name] if frame.attrs.get("partial") else []
    yield Paragraph(
        tr(
            "This command repeats the run, in a POSIX shell. With the same version and data it gives the same plan, "
            "unless a time limit cuts the search short."
        )
    )
    yield Command(command_line(plan.tool, {**plan.inputs, **paths, "PLAN": "repeated.uavplan"}))
    if unsaved:
        message = tr("Some layers were not read from a file. First save them as: {names}.", names=listing(unsaved, 20))
        yield Paragraph(message, "note")
    if partial:
        message = tr(
            "The run used a selection or unsaved edits of {names}, which the command cannot repeat. "
            "The plan file holds the exact features.",
            names=listing(partial, 20),
        )
        yield Paragraph(message, "caution")
