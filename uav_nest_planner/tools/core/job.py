"""One run of a tool: its checked inputs, and the result that it builds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, cast

import geopandas as gpd
import numpy as np
import pandas as pd

from uav_nest_planner.catalog.aircraft import Aircraft
from uav_nest_planner.catalog.parameters import Field, Number, Source
from uav_nest_planner.catalog.tool import AS_INPUT, NO_GEOMETRY, REAL, TEXT, WHOLE, Tool
from uav_nest_planner.geo.antimeridian import unwrapped
from uav_nest_planner.geo.ground import Ground
from uav_nest_planner.result import Origin, Result, names_beside, own_columns
from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.places import ground_for

_PLAIN_TYPES = {TEXT: str, WHOLE: int, REAL: float}


class Job:
    """`job["RADIUS"]` is a parameter's cleaned value: None if it is optional and not given."""

    ground: Ground

    def __init__(self, tool: Tool, given: Mapping[str, Any], feedback: Feedback | None = None) -> None:
        self.tool = tool
        self.values = tool.clean(given)
        self.given = {name for name, value in given.items() if value is not None}  # as against left to its default
        self.feedback = feedback or Feedback()
        self.result = Result(values={value.name: None for value in tool.values if value.may_be_empty})
        self.aircraft = Aircraft()
        self._layers: dict[str, Layer] = {}
        for parameter in tool.parameters:
            if isinstance(parameter, Field) and self[parameter.name] and self[parameter.parent] is None:
                self._field_without_layer(parameter)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def layer(self, name: str, id_parameter: str | None = None, may_be_empty: bool = False) -> Layer:
        """An input. `id_parameter` is the field parameter that names its features."""
        if name not in self._layers:
            id_field = self[id_parameter] if id_parameter else None
            layer = Layer(cast(Source, self.tool.parameter(name)), self[name], self.feedback, id_field)
            self._layers[name] = layer if may_be_empty else require_features(layer)
        return self._layers[name]

    def optional_layer(self, name: str, id_parameter: str | None = None) -> Layer | None:
        return None if self[name] is None else self.layer(name, id_parameter)

    def layer_list(self, name: str) -> list[Layer]:
        """The layers of an input that takes several. They may be empty."""
        source = cast(Source, self.tool.parameter(name))
        return [Layer(source, frame, self.feedback) for frame in self[name] or []]

    def stand_on(self, *layers: Layer | None, reach: float = 0.0) -> Ground:
        """Choose the working plane for these layers. Outputs take the CRS of the first."""
        self.ground = ground_for(layers, reach)
        return self.ground

    def each(self, layer: Layer, name: str, otherwise: float | None = None) -> Floats:
        """A value per feature from `name` and `name`_FIELD. `otherwise` stands in for an empty `name`."""
        single = otherwise if self[name] is None else self[name]
        field = self[f"{name}_FIELD"]
        if field is None:
            return np.full(len(layer), single, float)
        return layer.numbers(field, cast(Number, self.tool.parameter(name)), single)

    def search(self, sign: float = 1.0) -> Search:
        """Start the clock: call this when the inputs are read and solving begins."""
        return Search(self["TIME_LIMIT"], self["SEED"], self.feedback, sign)

    def put_layer(
        self,
        name: str,
        columns: Mapping[str, Any],
        shapes: Objects | Sequence[Any] | None = None,
        keep: tuple[Layer, Ints] | None = None,
    ) -> None:
        """Set an output layer. `shapes` are in the working plane; `keep` gives each one's input row, or -1."""
        declared = self.tool.layer(name)
        table = own_columns(declared, columns)
        if keep is not None:
            layer, rows = keep[0], np.asarray(keep[1], np.int64)
            names = names_beside(table.columns, layer.fields)
            kept = pd.DataFrame(layer.frame[layer.fields]).reset_index(drop=True).reindex(rows).rename(columns=names)
            table = pd.concat([kept.reset_index(drop=True), table], axis=1)
            table.attrs = {}
            self.result.origins[name] = Origin(layer.source.name, np.append(layer.input_rows, -1)[rows], names)
            if declared.shape == AS_INPUT and layer.geometry_column:
                table = gpd.GeoDataFrame(table, geometry=layer.frame.geometry.to_numpy()[rows], crs=layer.crs)
        if declared.shape not in (AS_INPUT, NO_GEOMETRY):
            geometries = unwrapped(self.ground.unproject(np.array(shapes, object)), self.ground.crs)
            table = gpd.GeoDataFrame(table, geometry=geometries, crs=self.ground.crs)
        self.result.layers[name] = table

    def put_values(self, **values: Any) -> None:
        kinds = {value.name: _PLAIN_TYPES[value.kind] for value in self.tool.values}
        for name, value in values.items():
            self.result.values[name] = None if value is None else kinds[name](value)

    def put_quality(self, solution: Solution[Any], search: Search) -> None:
        """STATUS, OBJECTIVE, BOUND, GAP, SECONDS and HISTORY. Call it as soon as the plan is confirmed."""
        search.report(solution.objective, -np.inf if solution.bound is None else solution.bound)
        self.put_values(
            STATUS="optimal" if solution.proven else "feasible",
            OBJECTIVE=search.sign * solution.objective + 0.0,
            BOUND=None if solution.bound is None else search.sign * solution.bound + 0.0,
            GAP=solution.gap,
            SECONDS=search.elapsed,
        )
        objective = f"{self.result.objective:,.2f}"
        if solution.proven:
            self.feedback.info(tr("Objective {objective}: proven optimal.", objective=objective))
        elif solution.gap is not None:
            gap = f"{solution.gap:.3%}"
            self.feedback.info(tr("Objective {objective}: within {gap} of optimal.", objective=objective, gap=gap))
        if search.over and not solution.proven:
            self.feedback.info(tr("The search was cut short. A longer TIME_LIMIT may give a better plan or bound."))
        if any(layer.name == "HISTORY" for layer in self.tool.layers):
            seconds, best, bound = zip(*search.history)
            steps = range(1, len(seconds) + 1)
            self.put_layer("HISTORY", {"step": steps, "seconds": seconds, "best": best, "bound": bound})

    def _field_without_layer(self, field: Field) -> None:
        # With no candidates the tasks stand in for them, and so do their fields.
        if field.parent != "CANDIDATES" or "TASKS" not in self.values:
            raise field.error(tr("it names a field of {layer}, which is not given.", layer=field.parent))


def require_features(layer: Layer) -> Layer:
    if len(layer) == 0:
        raise layer.error(tr("it has no features. Check its filter and its selection, or choose another layer."))
    return layer
