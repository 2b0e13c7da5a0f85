"""The declaration of a tool: what it takes and what it returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uav_nest_planner.catalog.coordinates import COORDINATES, RawSource
from uav_nest_planner.catalog.parameters import OutputFile, Parameter, PythonOnly, Source
from uav_nest_planner.errors import InputError
from uav_nest_planner.text import joined, tr

TEXT, WHOLE, REAL, DATETIME = "text", "whole", "real", "datetime"
LONG = "long"  # a whole number of 64 bits, which only users' own tables hold
NO_GEOMETRY = "table"
AS_INPUT = "as input"


@dataclass(frozen=True)
class Column:
    """A field of ours in an output layer. The name must fit a Shapefile."""

    name: str
    kind: str
    label: str


@dataclass(frozen=True)
class OutputLayer:
    """`shape` is POINT, LINE, POLYGON, NO_GEOMETRY or AS_INPUT. Not `by_default`: unticked in the dialog.

    An AS_INPUT layer that `moves` has the input's kind of geometry, in other places.
    """

    name: str
    label: str
    help: str
    shape: str
    columns: tuple[Column, ...] = ()
    by_default: bool = True
    moves: bool = False


@dataclass(frozen=True)
class OutputValue:
    """A figure (TEXT, WHOLE or REAL). One that `may_be_empty` is None where it does not apply."""

    name: str
    label: str
    kind: str = REAL
    may_be_empty: bool = False


@dataclass(frozen=True)
class Tool:
    """One tool. Its code is `run(job)` in the module `uav_nest_planner.tools.<family>.<id>`.

    Where the choice GOAL decides what OBJECTIVE measures, `goals` names the value that it equals for each choice.
    """

    id: str
    label: str
    group: str
    help: str
    parameters: tuple[Parameter, ...]
    layers: tuple[OutputLayer, ...] = ()
    values: tuple[OutputValue, ...] = ()
    goals: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        """Every tool whose first input is on the map takes COORDINATES, which acts before the tool's own code."""
        first = self.parameters[0] if self.parameters else None
        is_on_map = isinstance(first, Source) and first.shapes
        if (
            is_on_map
            and not isinstance(first, RawSource)
            and all(one.name != COORDINATES.name for one in self.parameters)
        ):
            files = (place for place, one in enumerate(self.parameters) if isinstance(one, OutputFile))
            at = next(files, len(self.parameters))
            object.__setattr__(self, "parameters", (*self.parameters[:at], COORDINATES, *self.parameters[at:]))

    @property
    def inputs(self) -> list[Parameter]:
        """The parameters that decide the result, as against where it goes and who computes it."""
        return [parameter for parameter in self.parameters if not isinstance(parameter, (OutputFile, PythonOnly))]

    def parameter(self, name: str) -> Parameter:
        return {parameter.name: parameter for parameter in self.parameters}[name]

    def layer(self, name: str) -> OutputLayer:
        return {layer.name: layer for layer in self.layers}[name]

    def objective(self, inputs: Mapping[str, Any]) -> OutputValue | None:
        """The value that says best what a run with these inputs optimises."""
        name = dict(self.goals)[self.parameter("GOAL").clean(inputs.get("GOAL"))] if self.goals else "OBJECTIVE"
        return next((value for value in self.values if value.name == name), None)

    def clean(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's checked value, with defaults for those not given."""
        unknown = sorted(set(given) - {parameter.name for parameter in self.parameters})
        if unknown:
            raise InputError(tr("{tool} has no parameter {names}.", tool=self.id, names=joined(unknown)))
        return {parameter.name: parameter.clean(given.get(parameter.name)) for parameter in self.parameters}


GROUPS = {
    "screening": "Screen sites",
    "siting": "Place nests",
    "routing": "Plan flights",
    "explain": "Compare and report",
    "data": "Prepare data",
    "start": "Get started",
}
