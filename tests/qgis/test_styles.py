"""The looks, on made-up layers of every output in the catalog."""

import pytest
from qgis.core import (
    NULL,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtXml import QDomDocument

from uav_nest_planner import catalog
from uav_nest_planner.catalog.colours import WARNING
from uav_nest_planner.paths import PACKAGE
from uav_nest_planner.plugin import styles
from uav_nest_planner.plugin.styles import storing

OUTPUTS = {f"{tool.id}/{output.name}": output for tool in catalog.PLANNING_TOOLS for output in tool.layers}
ON_THE_MAP = [role for role, output in OUTPUTS.items() if output.shape != "table"]
TYPES = {"text": "string", "whole": "integer", "real": "double", "datetime": "datetime"}
USUAL = {"text": "a", "whole": 1, "real": 0.5, "datetime": NULL}
SHAPES = {
    "point": ("Point", "POINT({0} 50)"),
    "as input": ("Point", "POINT({0} 50)"),
    "line": ("LineString", "LINESTRING({0} 0, {0} 100)"),
    "polygon": ("Polygon", "POLYGON(({0} 0, {0} 100, -90 50, {0} 0))"),
    "table": ("None", ""),
}


def result(role, rows=({},), shape=None):
    """An unstyled layer with a role's fields. Each row gives only the cells that matter."""
    columns = OUTPUTS[role].columns
    kind, wkt = SHAPES[shape or OUTPUTS[role].shape]
    fields = "".join(f"&field={column.name}:{TYPES[column.kind]}" for column in columns)
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32632{fields}", role, "memory")
    for number, row in enumerate(rows):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt.format(60 * number)))
        feature.setAttributes([row.get(column.name, USUAL[column.kind]) for column in columns])
        assert layer.dataProvider().addFeature(feature)
    return layer


def styled(role, rows=({},), shape=None):
    """With its style saved and read back, as from a file."""
    first, second = result(role, rows, shape), result(role, rows, shape)
    styles.apply(first, role)
    document = QDomDocument()
    document.setContent(storing.style_text(first))
    assert second.importNamedStyle(document)[0]
    return second


def drawn(layer):
    """The number of pixels that are not white, and the labels."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(600, 200))
    settings.setExtent(QgsRectangle(-200, -50, 400, 150))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert not job.errors()
    image = job.renderedImage()
    labels = job.takeLabelingResults()
    texts = sorted(label.labelText for label in labels.labelsWithinRect(settings.extent())) if labels else []
    return 600 * 200 - image.constBits().asstring(image.sizeInBytes()).count(b"\xff" * 4), texts


def symbols_of(layer):
    """For each feature, copies of the symbols that draw it."""
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append([symbol.clone() for symbol in renderer.symbolsForFeature(feature, context)])
    renderer.stopRender(context)
    return found


def legend_of(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


@pytest.mark.parametrize("role", ON_THE_MAP)
def test_every_output_has_a_look_that_draws_it_and_needs_no_file(role):
    assert role in styles.LOOKS or role.partition("/")[2] in styles.LOOKS
    assert set(styles.look_of(role).needs) <= {column.name for column in OUTPUTS[role].columns}
    layer = styled(role)
    assert styles.role_of(layer) == role
    assert drawn(layer)[0] > 20
    text = storing.style_text(layer)
    assert str(PACKAGE.parent) not in text
    assert ".svg" not in text
    assert "fontFamily" not in text
    assert '"placements"' not in text  # which QGIS 3.22 cannot read
    assert drawn(styled(role, [])) == (0, [])
    drawn(styled(role, [dict.fromkeys(layer.fields().names(), NULL)]))


@pytest.mark.parametrize("role", OUTPUTS)
def test_fields_have_aliases_and_a_bare_layer_is_recognised_by_them(role):
    labels = [column.label for column in OUTPUTS[role].columns]
    assert [field.alias() for field in styled(role).fields()] == labels
    bare = result(role)
    assert styles.restyle(bare)
    assert {column.name for column in OUTPUTS[styles.role_of(bare)].columns} == set(bare.fields().names())


def test_restyling_undoes_a_users_changes_and_leaves_other_layers_alone():
    layer = styled("evaluate/BEST_NESTS")
    before = drawn(layer)
    layer.renderer().symbol().setSize(20)
    layer.setLabelsEnabled(False)
    assert styles.restyle(layer)
    assert (drawn(layer), styles.role_of(layer)) == (before, "evaluate/BEST_NESTS")
    other = QgsVectorLayer("Point?field=name:string&field=load:double", "towers", "memory")
    assert not styles.restyle(other)
    assert not styles.restyle(QgsRasterLayer())
    assert styles.role_of(other) == ""


@pytest.mark.parametrize("shape", ["point", "line", "polygon"])
def test_ranked_sites_of_any_shape_darken_with_their_score(shape):
    layer = styled("topsis/OUTPUT", [{"score": score} for score in (0, 0.3, 0.5, 0.7, 1)], shape)
    greys = [symbol.symbolLayers()[-1].color().lightness() for (symbol,) in symbols_of(layer)]
    assert greys == sorted(set(greys), reverse=True)


def test_a_nest_with_more_load_is_larger():
    def pixels(load):
        layer = styled("mincost/NESTS", [{"load": 1.0}, {"load": 100.0}])
        layer.setLabelsEnabled(False)
        layer.setSubsetString(f"load = {load}")
        return drawn(layer)[0]

    assert pixels(100) > 2 * pixels(1) > 0


def test_backup_levels_and_crews_are_told_apart():
    rows = [{"level": 1}, {"level": 2}, {"level": 3}, {"level": 1, "nest_id": NULL}, {"level": 4, "nest_id": NULL}]
    layer = styled("reliable/ASSIGNMENTS", rows)
    *shown, last_resort = symbols_of(layer)
    assert len({symbol.color().name() for (symbol,) in shown}) == 4
    assert last_resort == []
    assert legend_of(styled("mincost/ASSIGNMENTS")) == ["First nest"]


def test_a_hundred_drones_are_all_drawn_in_the_same_colours_as_their_stops():
    rows = [{"drone": drone, "kind": "task"} for drone in range(1, 101)]
    routes, stops = styled("recon/ROUTES", rows), styled("recon/STOPS", rows)
    colours = [symbol.symbolLayer(1).color().name() for (symbol,) in symbols_of(routes)]
    assert colours == [symbol.color().name() for (symbol,) in symbols_of(stops)]
    assert len(set(colours[:8])) == len(legend_of(routes)) == 8
    assert WARNING not in colours
    assert legend_of(routes)[0] == "Drones 1, 9, 17 and 10 more"
    assert "2" in drawn(routes)[1]


@pytest.mark.parametrize("text", ["[% 1+1 %]", "<b>x</b>", "' || 2 || '", '"drone"', "%2 {0} \\n", "郑州"])
def test_users_text_stays_text_in_labels(text):
    assert drawn(styled("mincost/NESTS", [{"nest_id": text}]))[1] == [text]
    stop = styled("recon/STOPS", [{"kind": "task", "ref_id": text, "arrive_min": 11.6}])
    assert drawn(stop)[1] == [f"{text} (12 min)"]
    assert QgsExpression(stop.displayExpression()).referencedColumns() == {"ref_id"}


@pytest.mark.parametrize("role", ["maxcover/UNSERVED", "recon/STOPS"])
def test_a_large_layer_has_its_labels_ready_but_off(role):
    assert styled(role).labelsEnabled()
    large = styled(role, [{}] * 2001)
    assert large.labeling() is not None
    assert not large.labelsEnabled()


def test_a_large_layer_keeps_its_labels_if_they_are_few():
    assert styled("topsis/OUTPUT", [{"rank": rank} for rank in range(1, 2002)]).labelsEnabled()


def test_a_base_with_many_calls_has_one_label():
    layer = styled("recon/STOPS", [{"kind": "base", "ref_id": "B1"}] * 4)
    layer.dataProvider().changeGeometryValues({fid: QgsGeometry.fromWkt("POINT(0 50)") for fid in range(1, 5)})
    assert drawn(layer)[1] == ["B1"]
