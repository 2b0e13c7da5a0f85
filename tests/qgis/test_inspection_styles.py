"""Sorties play in the temporal controller, with or without a start time."""

import pytest
from qgis.core import QgsDateTimeRange, QgsFeature, QgsVectorLayer, QgsVectorLayerTemporalContext
from qgis.PyQt.QtCore import QDateTime

from uav_nest_planner.plugin import styles

FIELDS = "LineString?crs=EPSG:32632&field=drone:integer&field=day:integer&field=start_min:double&field=end_min:double"


@pytest.mark.parametrize("year", [2001, 2025])
def test_only_the_sorties_in_the_air_are_shown(year):
    has_times = year != 2001
    layer = QgsVectorLayer(FIELDS + has_times * "&field=start_time:datetime&field=end_time:datetime", "", "memory")
    for day in (1, 2):
        feature = QgsFeature(layer.fields())
        times = [QDateTime(year, 1, day, 8, minute) for minute in (10, 30)]
        feature.setAttributes([1, day, 10.0, 30.0, *(times if has_times else [])])
        layer.dataProvider().addFeature(feature)
    styles.apply(layer, "inspection/ROUTES")
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    frame = QgsDateTimeRange(QDateTime(year, 1, 2, 8, 15), QDateTime(year, 1, 2, 8, 20))
    shown = layer.getFeatures(layer.temporalProperties().createFilterString(context, frame))
    assert [feature["day"] for feature in shown] == [2]
