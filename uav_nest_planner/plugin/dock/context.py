"""The user's own layers that a report draws under its map, to show where things are."""

from __future__ import annotations

from typing import Any

from uav_nest_planner.plugin import styles
from uav_nest_planner.plugin.dock.memory import RunRecord

_MOST_FEATURES = 20_000  # in a layer; more would make the report slow, and its map dark
_MOST_LAYERS = 6


def context_layers(run: RunRecord, project: Any) -> dict[str, list[str]]:
    """The ticked lines and polygons that are neither results nor the run's own inputs, from the bottom up."""
    root, inputs = project.layerTreeRoot(), run.input_layers
    ids = [
        layer.id()
        for layer in root.checkedLayers()
        if styles.is_backdrop(layer) and layer.id() not in inputs and 0 < layer.featureCount() <= _MOST_FEATURES
    ]
    return {"CONTEXT": ids[:_MOST_LAYERS][::-1]} if ids else {}
