"""The rows of a run's layers. A click on one goes to its feature."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsExpression, QgsFeatureRequest, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QAbstractTableModel, QDateTime, Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableView, QWidget

from uav_nest_planner.catalog.tool import AS_INPUT, OutputLayer
from uav_nest_planner.plugin.compat import is_null
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.plugin.dock.widgets import (
    ElidingBox,
    column,
    label,
    narrow,
    row,
    theme_icon,
    tool_button,
    tooltip,
    wrapped,
)
from uav_nest_planner.text import joined, tr

MOST_ROWS = 1000  # reading more would hold up the window; QGIS's attribute table has them all
_SHARE_AROUND_A_POINT = 0.3
_TITLE_EMS = 5
_ROLES = (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.TextAlignmentRole)
_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


def on_canvas(canvas: Any, layer: Any, extent: Any) -> Any:
    transform = QgsCoordinateTransform(layer.crs(), canvas.mapSettings().destinationCrs(), QgsProject.instance())
    try:
        return transform.transformBoundingBox(extent)
    except QgsCsException:
        return None


def bring_into_view(canvas: Any, layers: list[Any], always: bool = False) -> None:
    """Zoom to the layers; unless `always`, only if they are out of sight or a speck."""
    boxes = [on_canvas(canvas, layer, layer.extent()) for layer in layers if layer.isSpatial()]
    boxes = [box for box in boxes if box is not None and not box.isNull()]
    if not boxes:
        return
    whole = QgsRectangle(boxes[0])
    for box in boxes[1:]:
        whole.combineExtentWith(box)
    view = canvas.extent()
    is_speck = max(whole.width(), whole.height()) < 0.1 * view.width()
    if always or is_speck or not view.intersects(whole):
        whole.scale(1.15)
        canvas.setExtent(whole)
        canvas.refresh()


class _Rows(QAbstractTableModel):
    """A copy of the cells, so that a removed layer leaves nothing dangling."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.names: list[str] = []
        self.ids: list[int] = []
        self._titles: list[str] = []
        self._cells: list[list[Any]] = []
        self._decimals: list[int] = []

    def load(self, layer: Any, names: list[str], request: Any) -> None:
        self.beginResetModel()
        self.names, self.ids, self._titles, self._cells = names, [], [], []
        if layer is not None:
            indexes = [layer.fields().indexOf(name) for name in names]
            metrics = self.parent().fontMetrics()
            titles = [layer.attributeDisplayName(index) for index in indexes]
            self._titles = [wrapped(title, metrics, _TITLE_EMS * metrics.height()) for title in titles]
            for feature in layer.getFeatures(request.setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(MOST_ROWS)):
                cells = feature.attributes()
                self.ids.append(feature.id())
                self._cells.append([cells[index] for index in indexes])
        self._decimals = [_decimals(cells) for cells in zip(*self._cells)]
        self.endResetModel()

    def rowCount(self, parent: Any = None) -> int:
        return len(self._cells)

    def columnCount(self, parent: Any = None) -> int:
        return len(self._titles)

    def headerData(self, section: int, orientation: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._titles[section] if is_title and section < len(self._titles) else None

    def data(self, index: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        cell = self._cells[index.row()][index.column()]
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _RIGHT if isinstance(cell, (int, float)) else None
        text = "" if is_null(cell) else cell.toString("yyyy-MM-dd HH:mm:ss") if isinstance(cell, QDateTime) else cell
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(str(text))
        return f"{cell:,.{self._decimals[index.column()]}f}" if isinstance(cell, float) else str(text)


def _decimals(cells: tuple[Any, ...]) -> int:
    """The same for a whole column, so that its numbers line up: three digits of the largest."""
    numbers = [abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)]
    if all(number.is_integer() for number in numbers):
        return 0
    return min(6, max(0, 2 - math.floor(math.log10(max(numbers)))))


class FeatureTable(QWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._run: RunRecord | None = None
        self.choice = narrow(ElidingBox())
        self.rows = _Rows(self)
        self.view = view = QTableView()
        view.setModel(self.rows)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        view.setAlternatingRowColors(True)
        view.setWordWrap(False)
        view.setMinimumHeight(8 * self.fontMetrics().height())
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = view.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setResizeContentsPrecision(20)
        self.footnote = label(muted=True)
        whole = tool_button(tr("Open the attribute table"), theme_icon("mActionOpenTable"), self._open_whole)
        column(self, row(self.choice, whole), view, self.footnote)
        self.choice.activated.connect(self._show_layer)
        header.sortIndicatorChanged.connect(self._sort)
        view.selectionModel().selectionChanged.connect(self._go_to_row)

    def show_run(self, run: RunRecord | None) -> None:
        self._run = run
        layers = run.live_layers(QgsProject.instance()) if run else {}
        self.choice.clear()
        for declared in run.tool.layers if run else ():
            if declared.name in layers:
                self.choice.addItem(f"{tr(declared.label)} ({layers[declared.name].featureCount():,})", declared.name)
        # What went wrong comes before what went well.
        troubles = [self.choice.findData(name) for name in ("VIOLATIONS", "UNSERVED") if name in layers]
        self.choice.setCurrentIndex(next(iter(troubles), 0))
        self.setVisible(bool(layers))
        self._show_layer()

    def layer(self) -> Any:
        if self._run is None:
            return None
        return self._run.live_layers(QgsProject.instance()).get(self.choice.currentData())

    def _show_layer(self) -> None:
        layer, header = self.layer(), self.view.horizontalHeader()
        header.blockSignals(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.blockSignals(False)
        header.setSortIndicatorShown(False)  # it takes room in every column
        if layer is None or self._run is None:
            self.rows.load(None, [], None)
            return
        self.rows.load(layer, _columns(self._run.tool.layer(self.choice.currentData()), layer), QgsFeatureRequest())
        if "rank" in self.rows.names:
            header.setSortIndicator(self.rows.names.index("rank"), Qt.SortOrder.AscendingOrder)
        self.view.resizeColumnsToContents()
        notes = [tr("Click a row to see it on the map.")] if layer.isSpatial() else []
        if layer.featureCount() > MOST_ROWS:
            notes.append(tr("The first {count} rows are shown.", count=f"{MOST_ROWS:,}"))
        self.footnote.setText(joined(notes, " "))

    def _sort(self, section: int, order: Any) -> None:
        if 0 <= section < len(self.rows.names):
            self.view.horizontalHeader().setSortIndicatorShown(True)
            by = QgsExpression.quotedColumnRef(self.rows.names[section])
            request = QgsFeatureRequest().addOrderBy(by, order == Qt.SortOrder.AscendingOrder, False)
            self.rows.load(self.layer(), self.rows.names, request)

    def _go_to_row(self) -> None:
        layer, chosen, canvas = self.layer(), self.view.selectionModel().selectedRows(), self._iface.mapCanvas()
        if layer is None or not chosen or not layer.isSpatial():
            return
        feature = layer.getFeature(self.rows.ids[chosen[0].row()])
        if not feature.hasGeometry():
            return
        box = feature.geometry().boundingBox()
        # A point has no size, so it is shown with a part of the plan around it.
        least = _SHARE_AROUND_A_POINT * max(layer.extent().width(), layer.extent().height())
        box.grow(max(0.0, least - max(box.width(), box.height())) / 2)
        box.scale(1.2)
        extent = on_canvas(canvas, layer, box)
        if extent is not None:
            canvas.setExtent(extent)  # an extent with no size only moves the centre
            canvas.refresh()
            canvas.flashFeatureIds(layer, [feature.id()])

    def _open_whole(self) -> None:
        if self.layer() is not None:
            self._iface.showAttributeTable(self.layer())


def _columns(declared: OutputLayer, layer: Any) -> list[str]:
    """Our fields; where the features are the user's own, those that say which is which follow."""
    present = layer.fields().names()
    ours = [column.name for column in declared.columns if column.name in present]
    theirs = [name for name in present if name not in (*ours, "fid", "src_fid")]
    names = ["site_id"] if "site_id" in theirs else []  # a candidate keeps its name through the screening steps
    return list(dict.fromkeys([*names, *ours, *(theirs if declared.shape == AS_INPUT else [])]))
