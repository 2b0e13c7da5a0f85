"""What QGIS must do for a layer of no-fly zones, so that the engine gets all of each."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import Qgis, QgsGeometry, QgsGeometryCollection

from uav_nest_planner.catalog.zones import CHORD_ALLOWANCE, CHORD_ANGLE, FINE_CHORD_ANGLE

_MITRE_LIMIT = 5.0


def with_whole_curves(geometry: Any) -> Any:
    """Chords cut inside a curve. A curved zone comes with a copy of itself that has grown to hold the curve."""
    if geometry.isNull() or not geometry.constGet().hasCurvedSegments():
        return geometry
    drawn, fine = (
        QgsGeometry(geometry.constGet().segmentize(math.radians(angle))) for angle in (CHORD_ANGLE, FINE_CHORD_ANGLE)
    )
    cut = CHORD_ALLOWANCE * drawn.hausdorffDistance(fine)
    grown = drawn.buffer(cut, 1, Qgis.EndCapStyle.Round, Qgis.JoinStyle.Miter, _MITRE_LIMIT)
    both = QgsGeometryCollection()
    for part in (drawn, grown):
        if not part.isNull():
            both.addGeometry(part.constGet().clone())
    return QgsGeometry(both)
