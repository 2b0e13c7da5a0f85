"""From the name that a user gives to the thing that really decides the run.

A number can be overruled: by its field, by the fleet table, by a preset, by the aircraft, or by the radii of classes.
A sweep of the number itself would then draw a flat line, so the sweep goes to whatever overrules it.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from uav_nest_planner import catalog
from uav_nest_planner.catalog.aircraft import FIGURES
from uav_nest_planner.catalog.families.recon import FLEET_NUMBERS, IN_FLEET
from uav_nest_planner.catalog.families.siting.models import PRESETS
from uav_nest_planner.catalog.families.sweep import sweepable
from uav_nest_planner.catalog.parameters import Choice, Field, Flag, NamedNumbers, Number, Parameter, Source
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.text import joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import ANY_NUMBER, Layer, cell_text
from uav_nest_planner.tools.core.relevance import own_field
from uav_nest_planner.tools.core.saved import layer_of
from uav_nest_planner.tools.sweep.targets import (
    AircraftFigure,
    Cells,
    Entries,
    Inputs,
    Sample,
    Setting,
    Target,
    why_unchangeable,
)
from uav_nest_planner.tools.sweep.values import read_number, read_values

_NAME = re.compile(r"(\w+)(?:\.([^\[]+?))?\s*(?:\[(.+)\])?", re.DOTALL)
_OVERRULES = {"PRESET": ("ALPHA", "BETA"), "CLASS_FIELD": ("RADIUS",), "TIME_FIELD": ("SPEED",)}
_NO_VALUE = ("none", "无")


@dataclass(frozen=True)
class Axis:
    """One swept parameter. `claims` names the parameters, cells and entries that it changes or overrules."""

    parameter: Parameter
    typed: str
    title: str
    change: str
    target: Target
    values: Sequence[Any]
    claims: frozenset[Hashable]
    cautions: Sequence[str] = ()

    def clashes_with(self, other: Axis) -> bool:
        overruled = self.parameter.name in other.claims or other.parameter.name in self.claims
        return bool(self.claims & other.claims) or overruled

    def text(self, value: Any) -> str:
        """A value as it could be typed."""
        if isinstance(value, tuple):
            return "/".join(map(self.text, value))
        if value is None or isinstance(value, bool):
            return str(value).lower()
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    def label(self, value: Any) -> str:
        """A value as a reader should see it."""
        if isinstance(self.parameter, Choice):
            return tr(dict(self.parameter.options)[value])
        if value is None and self.parameter.name == "WIND_FROM":
            return tr("every direction")
        if value is None or isinstance(value, bool):
            return {None: tr("none"), True: tr("yes"), False: tr("no")}[value]
        if not isinstance(value, float):
            return self.text(value)
        return {"set": f"{value:,.10g}", "scale": f"×{value:,.10g}", "add": f"{value:+,.10g}"}[self.change]


def describe(axes: Sequence[Axis], values: Sequence[Any]) -> str:
    """One run's settings, such as RADIUS = 2,000."""
    return joined(f"{axis.typed} = {axis.label(value)}" for axis, value in zip(axes, values))


class AxisReader:
    """Reads one of a sweep's parameters. It may rewrite `start`, the inputs of every run, to an equivalent form."""

    def __init__(self, job: Job, suffix: str, plan: Result, start: Inputs) -> None:
        self.job, self.plan, self.start = job, plan, start
        self.tool = catalog.find(plan.tool)
        self.declared = {parameter.name: parameter for parameter in self.tool.inputs}
        self.asked, self.listed = job.tool.parameter(f"PARAMETER{suffix}"), job.tool.parameter(f"VALUES{suffix}")
        self.typed, self.change = job[self.asked.name].strip(), job[f"CHANGE{suffix}"]
        self.items = read_values(self.listed, job[self.listed.name])
        self.cautions: list[str] = []

    def read(self) -> Axis:
        match = _NAME.fullmatch(self.typed.translate(str.maketrans("【】［］", "[][]")))
        if match is None or match[1].upper() not in self.declared:
            raise self._unknown()
        parameter, field, row = self.declared[match[1].upper()], match[2], match[3] and match[3].strip()
        if isinstance(parameter, Source) and field:
            return self._field_of_layer(parameter, field, row)
        if isinstance(parameter, Number) and not field:
            return self._number(parameter, row)
        if field or row:
            raise self._unknown()
        if isinstance(parameter, (Choice, Flag, Field)) or parameter.name == "OWN_NAME":
            return self._choice(parameter)
        if parameter is self.tool.inputs[0]:
            return self._sample(parameter)
        raise self._unknown()

    def _number(self, parameter: Number, row: str | None) -> Axis:
        name, start = parameter.name, self.start
        if isinstance(parameter, NamedNumbers):
            return self._entries(parameter, parameter, row)
        if name == "RADIUS" and start.get("CLASS_FIELD"):
            self._warn_of_levelling(name, "CLASS_RADII", row)
            return self._entries(parameter, self.declared["CLASS_RADII"], row)
        if name in IN_FLEET and start.get("FLEET") is not None:
            return self._in_fleet(parameter, row)
        field = own_field(self.tool, name)
        if field and (start[field.name] or row or self._has_mixes()):
            return self._in_field(parameter, field, row)
        if row:
            raise self.asked.error(tr("{name} has one value for the whole plan. Leave the brackets out.", name=name))
        if name in ("ALPHA", "BETA") and start["PRESET"] != "custom":
            start.update(zip(("ALPHA", "BETA"), PRESETS.get(start["PRESET"], ())), PRESET="custom")
            self.job.feedback.info(
                tr("The plan's PRESET would override {name}, so the sweep does not use it.", name=name)
            )
        if self.change != "set" and self._in_force(name) is None:
            raise self.asked.error(why_unchangeable(name))
        if self.change == "scale" and self._in_force(name) == 0:
            raise self.asked.error(
                tr("{name} is 0 in the plan, so multiplying changes nothing. Give the values themselves.", name=name)
            )
        items = [0 if name == "WIND_SPEED" and self.change == "set" and _is_none(item) else item for item in self.items]
        values = [self._one_number(item, parameter.optional) for item in items]
        is_figure = "OWN_AIRCRAFT" in start and any(rule.name == name for rule in FIGURES.values())
        return self._axis(
            parameter, None, (AircraftFigure if is_figure else Setting)(name, self.change), values, {name}
        )

    def _choice(self, parameter: Parameter) -> Axis:
        self._require_outright(parameter)
        name, lifts = parameter.name, isinstance(parameter, Field)
        values = [None if lifts and _is_none(item) else parameter.convert(item) for item in self.items]
        if name == "AIRCRAFT" and self.start.get("OWN_AIRCRAFT") is not None:
            self.cautions.append(tr("The figures in OWN_AIRCRAFT override those of every aircraft in this sweep."))
        claims = {name, name.removesuffix("_FIELD"), *_OVERRULES.get(name, ())}
        return self._axis(parameter, None, Setting(name), values, claims)

    def _sample(self, source: Parameter) -> Axis:
        self._require_outright(source)
        layer, field = self._layer(source.name), self.start.get("SCENARIO_FIELD", "")
        has_scenarios = field and layer.find_field(field) is not None
        groups = pd.factorize(pd.Series(layer.texts(field)))[0] if has_scenarios else np.zeros(len(layer), np.int64)
        values = [read_number(self.listed, item) for item in self.items]
        title = tr("{layer}: number of features", layer=tr(source.label))
        target = Sample(source.name, groups, self.start["SEED"])
        return Axis(source, self.typed, title, self.change, target, values, frozenset({(source.name, "size")}))

    def _entries(self, parameter: Parameter, matrix: Parameter, row: str | None) -> Axis:
        names = list(self.start[matrix.name])
        keys = [names[position] for position in self._rows_named(row, matrix.name, names)]
        claims = {(matrix.name, key) for key in keys}
        target = Entries(matrix.name, keys, self.change)
        return self._axis(parameter, row or self._order(keys), target, self._mixes(len(keys), False), claims)

    def _in_fleet(self, parameter: Parameter, row: str | None) -> Axis:
        fleet = self._layer("FLEET")
        column = fleet.field(IN_FLEET[parameter.name])
        if parameter.name == "DRONES" and self.change == "set" and not (row or self._has_mixes() or len(fleet) == 1):
            problem = tr(
                "the fleet table has {count} rows, so one number does not say how many of each kind fly. Vary one "
                "row, as in DRONES[{name}], or give a count for every row in each value, as in {example}.",
                count=len(fleet),
                name=self._names(fleet)[0],
                example="/".join("2" * len(fleet)),
            )
            raise self.asked.error(problem)
        self._warn_of_levelling(parameter.name, f"FLEET.{column}", row)
        self._store(fleet, column, fleet.numbers(str(column), ANY_NUMBER, np.nan))
        return self._cells(parameter, fleet, column, column, row)

    def _in_field(self, parameter: Number, field: Field, row: str | None) -> Axis:
        if "LAYOUT" in self.start and field.parent == "CANDIDATES":
            problem = tr(
                "the layout and the candidates each have their own values of {name}. "
                "Vary a field of one of them, written as LAYOUT.field or CANDIDATES.field.",
                name=parameter.name,
            )
            raise self.asked.error(problem)
        # With no candidates, the tasks stand in for them.
        layer = self._layer(field.parent if self.start[field.parent] is not None else self.tool.inputs[0].name)
        single = np.nan if self._in_force(parameter.name) is None else self._in_force(parameter.name)
        given, original = self.start[field.name], self.plan.inputs[field.name]
        # A field of its own, since another parameter may read the user's too.
        column = f"{parameter.name} (swept)"
        self._store(layer, column, layer.numbers(given, ANY_NUMBER, single) if given else np.full(len(layer), single))
        self.start[field.name] = column
        if original:
            self._warn_of_levelling(parameter.name, f"{layer.source.name}.{original}", row)
        return self._cells(parameter, layer, column, layer.field(original) if original else column, row)

    def _field_of_layer(self, source: Source, field: str, row: str | None) -> Axis:
        layer = self._layer(source.name)
        column = layer.field(field)
        stands_in = source.name == "TASKS" and self.start.get("CANDIDATES") is None
        parents = (source.name, "CANDIDATES") if stands_in or source.name == "LAYOUT" else (source.name,)
        read = [
            self.plan.inputs[name]
            for name, parameter in self.declared.items()
            if isinstance(parameter, Field) and parameter.parent in parents and not name.endswith("_ID")
        ]
        read = [name for name in (FLEET_NUMBERS if source.name == "FLEET" else source.fields or read) if name]
        if column not in map(layer.find_field, read):
            problem = tr(
                'the plan does not read the field "{field}" of {layer}. It reads: {fields}.',
                field=field,
                layer=source.name,
                fields=listing(read, 20) or tr("none"),
            )
            raise self.asked.error(problem)
        self._store(layer, column, layer.numbers(field, ANY_NUMBER, np.nan))
        return self._cells(source, layer, column, column, row)

    def _cells(self, parameter: Parameter, layer: Layer, column: Any, origin: Any, row: str | None) -> Axis:
        name = layer.source.name
        rows = self._rows_named(row, name, self._names(layer))
        claims = {(name, origin, position) for position in rows.tolist()}
        values = self._mixes(len(rows), parameter.optional)
        part = row or self._order(self._names(layer))
        detail = joined(filter(None, [column if isinstance(parameter, Source) else None, part]))
        return self._axis(parameter, detail, Cells(name, column, rows, self.change), values, claims)

    def _axis(self, parameter: Parameter, detail: str | None, target: Target, values: list[Any], claims: Any) -> Axis:
        title = tr(parameter.label) if self.change == "scale" else parameter.title
        if detail:
            title = tr("{parameter}: {part}", parameter=title, part=detail)
        if self.change == "scale":
            title = tr("{parameter}, times the plan's", parameter=title)
        elif self.change == "add":
            title = tr("{parameter}, added to the plan's", parameter=title)
        return Axis(parameter, self.typed, title, self.change, target, values, frozenset(claims), self.cautions)

    def _in_force(self, name: str) -> Any:
        return self.plan.aircraft.replaces(self.start).get(name, self.start[name])

    def _one_number(self, item: Any, may_be_none: bool) -> float | None:
        return None if may_be_none and self.change == "set" and _is_none(item) else read_number(self.listed, item)

    def _has_mixes(self) -> bool:
        return any(_parts(item) for item in self.items)

    def _order(self, names: list[str]) -> str | None:
        """What the numbers of a mix stand for."""
        return listing(names, 5, " / ") if self._has_mixes() else None

    def _mixes(self, count: int, may_be_none: bool) -> list[Any]:
        """A value is one number for all `count` rows, or a number for each, as in 2/1/0."""
        values: list[Any] = []
        for item in self.items:
            parts = _parts(item)
            if parts and len(parts) != count:
                problem = tr(
                    '"{value}" has {given} numbers for {count} rows. Give one for each row, or one for all.',
                    value=item,
                    given=len(parts),
                    count=count,
                )
                raise self.listed.error(problem)
            mix = tuple(read_number(self.listed, part) for part in parts)
            values.append(mix or self._one_number(item, may_be_none))
        return values

    def _layer(self, name: str) -> Layer:
        if self.start[name] is None:
            raise self.asked.error(tr("the plan has no layer {layer}.", layer=name))
        layer = layer_of(self.tool, self.start, name)
        if not cast(Source, self.declared[name]).shapes:
            layer.narrow(np.array([any(map(cell_text, cells)) for cells in layer.frame.to_numpy(object)]))
        self.start[name] = layer.frame
        return layer

    def _store(self, layer: Layer, column: Any, numbers: Floats) -> None:
        frame = self.start[layer.source.name] = layer.frame.copy()
        frame[column] = numbers

    def _names(self, layer: Layer) -> list[str]:
        """What the plan's outputs call each feature."""
        return layer.texts("name") if layer.source.name == "FLEET" and layer.find_field("name") else layer.ids

    def _rows_named(self, row: str | None, where: str, names: list[str]) -> Ints:
        rows = np.flatnonzero([row is None or name.casefold() == row.casefold() for name in names])
        if len(rows) == 0:
            problem = tr(
                '{layer} has no row "{name}". Give one of {names}.', layer=where, name=row, names=listing(names, 10)
            )
            raise self.asked.error(problem)
        return rows

    def _warn_of_levelling(self, name: str, source: str, row: str | None) -> None:
        if self.change == "set" and not row and not self._has_mixes():
            message = tr(
                "The plan takes {name} from {source}. Each run will give all the rows there the same value. To keep "
                "the differences between the rows, multiply or add instead.",
                name=name,
                source=source,
            )
            self.cautions.append(message)

    def _require_outright(self, parameter: Parameter) -> None:
        if self.change != "set":
            problem = tr("{name} cannot be multiplied or added to. Give the values themselves.", name=parameter.name)
            raise self.asked.error(problem)

    def _unknown(self) -> Exception:
        problem = tr(
            '"{name}" is not a parameter of {tool} that can be varied. Give one of {names}.',
            name=self.typed,
            tool=self.tool.id,
            names=joined(parameter.name for parameter in sweepable(self.tool)),
        )
        return self.asked.error(problem)


def _is_none(item: Any) -> bool:
    return item is None or str(item).lower() in _NO_VALUE


def _parts(item: Any) -> list[Any]:
    """The numbers of a mix; none if the item is a single value."""
    if isinstance(item, str):
        return item.split("/") if "/" in item else []
    return list(item) if isinstance(item, (list, tuple, np.ndarray)) else []
