"""The sample data in the project, and the inputs that it gives each goal."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry

from uav_nest_planner import __version__
from uav_nest_planner.catalog.jobs import Goal
from uav_nest_planner.catalog.parameters import Source
from uav_nest_planner.plugin.engine import engine_home


def sample_path() -> Path:
    """In the profile, so that a saved project finds it again. Another release may have other layers."""
    return engine_home() / f"sample-{__version__}.gpkg"


def loaded_sample(project: Any) -> dict[str, Any]:
    """The sample's layers that are in the project, by their names in the file."""
    found, path = {}, sample_path()
    for layer in project.mapLayers().values():
        if layer.providerType() == "ogr" and layer.isValid() and path.name in layer.source():
            parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
            if Path(parts["path"]).resolve() == path:
                found[parts["layerName"]] = layer
    return found


def sample_values(goal: Goal, layers: dict[str, Any]) -> dict[str, Any] | None:
    """The goal's inputs as a form takes them; None if one of its layers is not there."""
    values = dict(goal.sample)
    for name, given in goal.sample.items():
        parameter = goal.tool.parameter(name)
        if isinstance(parameter, Source):
            tables = given if parameter.multiple else [given]
            if not set(tables) <= set(layers):
                return None
            ids = [layers[table].id() for table in tables]
            values[name] = ids if parameter.multiple else {"layer": ids[0]}
    return values
