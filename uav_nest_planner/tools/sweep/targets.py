"""What a swept value can change in a run's inputs: a parameter, a figure, cells, entries of a matrix, or a size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from uav_nest_planner.catalog.aircraft import CUSTOM, FIGURES
from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.relevance import aircraft_of

Inputs = dict[str, Any]


class Target(Protocol):
    def apply(self, inputs: Inputs, value: Any) -> None:
        """Change `inputs`, but none of the objects in it: they are the baseline's, and other runs read them."""


def changed(before: Any, change: str, value: Any) -> Any:
    """One number or an array after the change, rounded so that 10 × 1.1 is still a whole number."""
    if change == "set":
        return value
    return np.round(np.multiply(before, value) if change == "scale" else np.add(before, value), 10)


@dataclass(frozen=True)
class Setting:
    """A parameter."""

    name: str
    change: str = "set"

    def apply(self, inputs: Inputs, value: Any) -> None:
        inputs[self.name] = changed(inputs[self.name], self.change, value)


@dataclass(frozen=True)
class AircraftFigure:
    """A number that an aircraft may supply. The run then flies a copy of that aircraft without the number."""

    name: str
    change: str

    def apply(self, inputs: Inputs, value: Any) -> None:
        aircraft = aircraft_of(inputs)
        before = aircraft.replaces(inputs).get(self.name, inputs[self.name])
        if before is None and self.change != "set":
            raise InputError(why_unchangeable(self.name))
        if self.name in aircraft.figures:
            kept = {rule.name: field for field, rule in FIGURES.items() if rule.name != self.name}
            cells = {kept[name]: number for name, number in aircraft.figures.items() if name in kept}
            table = pd.DataFrame([{"name": aircraft.name, **cells}]) if cells else None
            inputs.update(AIRCRAFT=CUSTOM, OWN_AIRCRAFT=table, OWN_NAME=None)
        inputs[self.name] = changed(before, self.change, value)


def why_unchangeable(name: str) -> str:
    return tr(
        "{name} is empty in the plan, so it cannot be multiplied or added to. Give the values themselves.", name=name
    )


@dataclass(frozen=True)
class Entries:
    """Some entries of a matrix of names and numbers."""

    name: str
    keys: Sequence[str]
    change: str

    def apply(self, inputs: Inputs, value: Any) -> None:
        table = inputs[self.name]
        after = np.broadcast_to(changed([table[key] for key in self.keys], self.change, value), len(self.keys))
        inputs[self.name] = {**table, **dict(zip(self.keys, after.tolist()))}


@dataclass(frozen=True, eq=False)
class Cells:
    """Some rows of a numeric field. A value of None empties them."""

    layer: str
    column: Any
    rows: Ints
    change: str

    def apply(self, inputs: Inputs, value: Any) -> None:
        frame = inputs[self.layer] = inputs[self.layer].copy()
        cells = frame[self.column].to_numpy(float, copy=True)
        cells[self.rows] = changed(cells[self.rows], self.change, np.nan if value is None else value)
        frame[self.column] = cells


@dataclass(frozen=True, eq=False)
class Sample:
    """So many of a layer's features, from each group. A larger sample holds every smaller one."""

    layer: str
    groups: Ints
    seed: int

    def apply(self, inputs: Inputs, value: Any) -> None:
        most = np.bincount(self.groups).min()
        if value % 1 or not 1 <= value <= most:
            message = tr(
                "{value} features cannot be drawn from {layer}. Give a whole number from 1 to {most}.",
                value=figure(value),
                layer=self.layer,
                most=figure(int(most)),
            )
            raise InputError(message)
        lots = pd.Series(np.random.default_rng(self.seed).permutation(len(self.groups)))
        inputs[self.layer] = inputs[self.layer][(lots.groupby(self.groups).rank() <= value).to_numpy()]
