"""Opening outputs in the project, each run in a group of its own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from uav_nest_planner.catalog.families.samples import SAMPLEDATA
from uav_nest_planner.catalog.parameters import OutputFile
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.plugin import styles
from uav_nest_planner.plugin.styles import storing
from uav_nest_planner.text import tr

_LONGEST_OPEN_LEGEND = 8


def add_run(project: Any, tool: Tool, layers: Mapping[str, Any]) -> Any:
    """Put a run's layers, given by output name, in a new group at the top of the project, and return the group."""
    group = _new_group(project.layerTreeRoot(), tr(tool.label))
    for name, layer in layers.items():
        _style_if_bare(layer, f"{tool.id}/{name}")
        _place(project.addMapLayer(layer, False) or layer, group)
    return group


def add_sample(project: Any, path: str) -> dict[str, Any]:
    """Open the sample's layers in a new group at the bottom of the project, and return them by name."""
    layers = {
        table: QgsVectorLayer(f"{path}|layername={table}", table, "ogr") for table in storing.tables_in(str(path))
    }
    group = _new_group(project.layerTreeRoot(), tr("Sample data"), on_top=False)
    for table, layer in layers.items():
        _style_if_bare(layer, f"{SAMPLEDATA.id}/{table}")
        _place(project.addMapLayer(layer, False), group)
    return layers


def arrange(algorithm: Any, tool: Tool, parameters: dict[str, Any], results: dict[str, Any], context: Any) -> None:
    """Tell Processing which outputs to open in the project."""
    model = context.expressionContext().variable("model_name")
    for layer in tool.layers:
        given: Any = parameters.get(layer.name)
        if layer.name in results and getattr(given, "destinationProject", None) is not None:
            title = given.destinationName
            # A model calls a layer by the name that scripts use, such as NESTS.
            if not title or (model and title.isascii() and title.isupper()):
                title = algorithm.parameterDefinition(layer.name).description()
            details = _details(title, given.destinationProject, layer.name)
            details.setPostProcessor(_Grouper.kept(model or tr(tool.label), f"{tool.id}/{layer.name}", details.project))
            context.addLayerToLoadOnCompletion(results[layer.name], details)
    for file in tool.parameters:
        if isinstance(file, OutputFile) and file.layers and file.name in results and context.project() is not None:
            for table in results["LAYER_NAMES"].split(", "):
                details = _details(table, context.project(), file.name)
                details.forceName = True
                details.setPostProcessor(_Grouper.kept(tr(file.label), f"{tool.id}/{table}", details.project))
                context.addLayerToLoadOnCompletion(f"{results[file.name]}|layername={table}", details)


class _Grouper(QgsProcessingLayerPostProcessorInterface):
    """Moves a layer that Processing opened into its run's group. A model's steps share a context, and so a group."""

    _alive: list[_Grouper] = []  # noqa: RUF012

    def __init__(self, title: str, role: str, project: Any) -> None:
        super().__init__()
        self.title, self.role, self.project = title, role, project
        self.group: Any = None

    @classmethod
    def kept(cls, title: str, role: str, project: Any) -> _Grouper:
        """QGIS calls it only while Python holds a reference, and deletes it with the context."""
        made = cls(title, role, project)
        cls._alive[:] = [*(grouper for grouper in cls._alive if not sip.isdeleted(grouper)), made]
        return made

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _style_if_bare(layer, self.role)
        root = self.project.layerTreeRoot()
        old = root.findLayer(layer.id())
        if old is None:
            return
        others = [details.postProcessor() for details in context.layersToLoadOnCompletion().values()]
        groups = [other.group for other in others if isinstance(other, _Grouper) and other.group is not None]
        self.group = next((group for group in groups if not sip.isdeleted(group)), None)
        if self.group is None:
            self.group = _new_group(_results_group(root), self.title)
        # The new node comes first: a layer with no node leaves the project.
        _place(layer, self.group)
        old.parent().removeChildNode(old)


def _results_group(root: Any) -> Any:
    """The group that the user has named for all of Processing's results, or else the root."""
    name = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    group = root.findGroup(name) if name else None
    return root if group is None else group


def _new_group(parent: Any, title: str, on_top: bool = True) -> Any:
    names = (tr("{title} ({number})", title=title, number=number) if number > 1 else title for number in count(1))
    return parent.insertGroup(0 if on_top else -1, next(name for name in names if parent.findGroup(name) is None))


def _place(layer: Any, group: Any) -> None:
    height = styles.height_of(layer)
    above = [node for node in _layer_nodes(group.children()) if styles.height_of(node.layer()) >= height]
    node = QgsLayerTreeLayer(layer)
    node.setItemVisibilityChecked(styles.starts_shown(layer))
    entries = len(layer.renderer().legendSymbolItems()) if layer.renderer() else 0
    is_backdrop = styles.role_of(layer).startswith(f"{SAMPLEDATA.id}/")
    is_telling = node.itemVisibilityChecked() and layer.featureCount() != 0 and not is_backdrop
    node.setExpanded(is_telling and entries <= _LONGEST_OPEN_LEGEND)
    group.insertChildNode(len(above), node)


def _layer_nodes(nodes: Iterable[Any]) -> list[Any]:
    return [node for node in nodes if QgsLayerTree.isLayer(node) and node.layer() is not None]


def _style_if_bare(layer: Any, role: str) -> None:
    """A layer in a database, or in a format that holds no style, gets one as it opens. A user's own stays."""
    if not styles.role_of(layer) and not layer.loadDefaultStyle()[1]:
        styles.apply(layer, role)


def _details(title: str, project: Any, output: str) -> Any:
    return QgsProcessingContext.LayerDetails(title, project, output, QgsProcessingUtils.LayerHint.Vector)
