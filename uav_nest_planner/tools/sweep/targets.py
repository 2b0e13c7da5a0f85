"""What a swept value can change in a run's inputs: a parameter, cells of a layer, entries of a matrix, or a size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from uav_nest_planner.errors import InputError
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.text import figure, tr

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
