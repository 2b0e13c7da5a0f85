"""The inputs that take no-fly zones. They are read more strictly than other layers, so that no zone is lost."""

from __future__ import annotations

import os
from dataclasses import dataclass

from uav_nest_planner.catalog.parameters import POLYGON, Source
from uav_nest_planner.catalog.tablefiles import KML_ENDINGS, TableFile, split_source

# A curve is drawn in chords of the first angle, in degrees. The second shows how far they cut inside it.
CHORD_ANGLE, FINE_CHORD_ANGLE = 1.0, 0.25
CHORD_ALLOWANCE = 1.1  # the finer chords cut inside it too


@dataclass(frozen=True)
class ZoneSource(Source):
    optional: bool = True
    shapes: tuple[str, ...] = (POLYGON,)


def kml_file(source: str) -> TableFile | None:
    """None unless the source is a KML file with no filter. Its `sheet` is the folder that the source names."""
    path, options = split_source(source)
    if not (path.lower().endswith(KML_ENDINGS) and os.path.isfile(path)):
        return None
    if set(options) - {"layername", "layerid", "geometrytype", "uniquegeometrytype"}:
        return None
    return TableFile(os.path.abspath(path), options.get("layername"))
