"""The differences between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import NULL, Qgis, QgsApplication, QgsField
from qgis.PyQt.QtCore import QThreadPool

from uav_nest_planner.catalog.tool import DATETIME, LONG, REAL, TEXT, WHOLE


def make_field(name: str, kind: str) -> Any:
    if Qgis.QGIS_VERSION_INT >= 33800:
        from qgis.PyQt.QtCore import QMetaType

        meta = QMetaType.Type
        types = {TEXT: meta.QString, WHOLE: meta.Int, LONG: meta.LongLong, REAL: meta.Double, DATETIME: meta.QDateTime}
    else:
        from qgis.PyQt.QtCore import QVariant as Old

        types = {TEXT: Old.String, WHOLE: Old.Int, LONG: Old.LongLong, REAL: Old.Double, DATETIME: Old.DateTime}
    return QgsField(name, types[kind])


def is_null(value: Any) -> bool:
    """Under Qt 5, an empty cell is a null QVariant or a null date rather than None."""
    return value is None or value is NULL or (hasattr(value, "isNull") and value.isNull())


def keep_task_threads_alive() -> None:
    """QGIS shares one definition of each CRS, and empties it when the thread that first asked for it ends.

    Qt ends an idle thread after 30 s. A layer whose CRS a run was the first to use would then have none.
    """
    for pool in (QThreadPool.globalInstance(), *QgsApplication.taskManager().findChildren(QThreadPool)):
        pool.setExpiryTimeout(-1)
