"""What a tool returns, and how its layers keep their input's attributes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from uav_nest_planner.catalog.aircraft import Aircraft
from uav_nest_planner.catalog.tool import DATETIME, REAL, TEXT, WHOLE, OutputLayer
from uav_nest_planner.solvers.core.arrays import Ints

# GeoPackage and GeoPandas give these names a meaning of their own.
_RESERVED_NAMES = ("fid", "geom", "geometry")
_SHAPEFILE_NAME_LENGTH = 10
DTYPES = {TEXT: object, WHOLE: "Int64", REAL: float, DATETIME: None}


@dataclass(frozen=True)
class Origin:
    """The input feature behind each output feature, and the output name of each input field."""

    parameter: str
    rows: Ints
    names: dict[Any, str]


@dataclass
class Result:
    """A tool's layers and figures, as `result.nests` or `result["NESTS"]`, and the record of its run."""

    layers: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict, repr=False)
    tool: str = ""
    inputs: dict[str, Any] = field(default_factory=dict, repr=False)  # every parameter's cleaned value
    warnings: list[str] = field(default_factory=list, repr=False)
    notes: list[str] = field(default_factory=list, repr=False)
    version: str = field(default="", repr=False)
    made: str = field(default="", repr=False)  # ISO 8601, UTC
    aircraft: Aircraft = field(default_factory=Aircraft, repr=False)

    @property
    def in_force(self) -> dict[str, Any]:
        """The inputs, with the aircraft's figures in place of the numbers that they replaced."""
        return {**self.inputs, **self.aircraft.replaces(self.inputs)}

    def __getitem__(self, name: str) -> Any:
        return self.layers[name] if name in self.layers else self.values[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("layers", "values"):  # asked while unpickling
            raise AttributeError(name)
        try:
            return self[name.upper()]
        except KeyError:
            known = ", ".join(key.lower() for key in (*self.layers, *self.values))
            raise AttributeError(f"no result {name!r}; there are: {known}") from None


def own_columns(layer: OutputLayer, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Our fields, typed and ordered as declared. A declared field that is not given is left out."""
    declared = {column.name: column.kind for column in layer.columns}
    if not set(columns) <= set(declared):
        raise KeyError(f"{layer.name} does not declare {set(columns) - set(declared)}")
    return pd.DataFrame(
        {name: pd.Series(columns[name], dtype=DTYPES[kind]) for name, kind in declared.items() if name in columns}
    )


def names_beside(ours: Iterable[str], theirs: Iterable[Any]) -> dict[Any, str]:
    """A name for each input field that clashes with none of ours: `score` becomes `src_score`.

    Ours never move, because scripts rely on them. File formats ignore case, so we do too.
    """
    theirs = list(theirs)
    taken = {name.lower() for name in (*ours, *_RESERVED_NAMES)}
    wanted = {str(name).lower() for name in theirs}
    names = {}
    for original in theirs:
        name, attempt = str(original), 0
        while name.lower() in taken or (attempt and name.lower() in wanted):
            attempt += 1
            name = f"src{attempt if attempt > 1 else ''}_{original}"[:_SHAPEFILE_NAME_LENGTH]
        taken.add(name.lower())
        names[original] = name
    return names
