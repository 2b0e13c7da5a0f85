"""Moving a plan's nests on the map: an editable copy of them, and the run that scores it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDefaultValue, QgsFeatureRequest, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from uav_nest_planner import catalog
from uav_nest_planner.catalog.colours import PINK
from uav_nest_planner.catalog.families.siting.evaluate import EVALUATE
from uav_nest_planner.catalog.families.siting.models import MODELS
from uav_nest_planner.catalog.parameters import Field
from uav_nest_planner.catalog.tool import TEXT, WHOLE
from uav_nest_planner.plugin.compat import is_null, make_field
from uav_nest_planner.plugin.dock.form import Form
from uav_nest_planner.plugin.dock.memory import RunRecord
from uav_nest_planner.plugin.styles import siting
from uav_nest_planner.text import tr

_PAUSE_MS = 400  # for a move that is really several edits
_FIXED = "fixed"
# A tool that is no siting model scores a layout itself, if one of these inputs can pin its nests, with this field.
_PINS = {"DOCKS_FIELD": "docks", "EXISTING_FIELD": _FIXED}


def can_be_moved(run: RunRecord) -> bool:
    return run.tool in (*MODELS, EVALUATE) or _pin_of(run) is not None


def _pin_of(run: RunRecord) -> str | None:
    names = {parameter.name for parameter in run.tool.parameters}
    return next((name for name in _PINS if name in names), None)


def _copy_site_fields(run: RunRecord, project: Any, copy: Any) -> None:
    """The copy stands in for the candidates, so it needs their prices and limits. It gets them as new fields."""
    parent, id_input = ("CANDIDATES", "SITE_ID") if "CANDIDATES" in run.inputs else ("TASKS", "TASK_ID")
    sites, id_field = project.mapLayer(run.inputs.get(parent, {}).get("layer")), run.inputs.get(id_input)
    if sites is None:
        return
    by_id = {str(site[id_field] if id_field else site.id()): site for site in sites.getFeatures()}
    for name in _site_inputs(run):
        copy.dataProvider().addAttributes([make_field(name.lower(), TEXT)])
        copy.updateFields()
        found = {nest.id(): by_id.get(nest["nest_id"]) for nest in copy.getFeatures()}
        cells = {fid: site[run.inputs[name]] for fid, site in found.items() if site is not None}
        place = copy.fields().lookupField(name.lower())
        copy.dataProvider().changeAttributeValues(
            {fid: {place: str(cell)} for fid, cell in cells.items() if not is_null(cell)}
        )


def _site_inputs(run: RunRecord) -> list[str]:
    fields = (item.name for item in run.tool.parameters if isinstance(item, Field) and item.parent == "CANDIDATES")
    return [name for name in fields if name in run.inputs and name not in ("SITE_ID", *_PINS)]


class MovedNests(QObject):
    """`moved` comes after each change to the copy. `origin` is the run that it is compared with."""

    moved = pyqtSignal()

    def __init__(self, origin: RunRecord, project: Any) -> None:
        super().__init__()
        self.origin = origin
        self.latest: RunRecord | None = None
        self.layer = layer = origin.live_layers(project)["NESTS"].materialize(QgsFeatureRequest())
        self.layer_id = layer.id()
        layer.setName(tr("Your layout, from run {number}", number=origin.number))
        if layer.fields().lookupField(_FIXED) < 0:
            layer.dataProvider().addAttributes([make_field(_FIXED, WHOLE)])
            layer.updateFields()
        fixed = layer.fields().lookupField(_FIXED)
        layer.dataProvider().changeAttributeValues({fid: {fixed: 1} for fid in layer.allFeatureIds()})
        if _pin_of(origin) and origin.tool not in (*MODELS, EVALUATE):
            _copy_site_fields(origin, project, layer)
        # A nest that is drawn gets a name, and counts as one dock.
        for name, expression in (("nest_id", "'N' || (count(1) + 1)"), *((field, "1") for field in _PINS.values())):
            if layer.fields().lookupField(name) >= 0:
                layer.setDefaultValueDefinition(layer.fields().lookupField(name), QgsDefaultValue(expression))
        siting.nests(layer, colour=PINK, summed=())
        layer.setLabelsEnabled(False)  # the scored nests under it have the names
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        layer.startEditing()
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self.moved)
        for signal in (layer.geometryChanged, layer.featureAdded, layer.featureDeleted, layer.attributeValueChanged):
            signal.connect(self.wait)

    @property
    def is_open(self) -> bool:
        return QgsProject.instance().mapLayer(self.layer_id) is not None

    def wait(self, *_: Any) -> None:
        self._pause.start(_PAUSE_MS)

    def bring_to_front(self) -> None:
        root = QgsProject.instance().layerTreeRoot()
        old = root.findLayer(self.layer_id)
        root.insertLayer(0, self.layer)
        old.parent().removeChildNode(old)

    def form(self) -> Form:
        """That of the tool that scores the copy, filled in."""
        tool_id, values = self._scoring()
        form = Form(next(goal for job in catalog.JOBS for goal in job.goals if goal.tool_id == tool_id))
        form.set_values(values)
        return form

    def _scoring(self) -> tuple[str, dict[str, Any]]:
        run, copy = self.origin, {"layer": self.layer_id, "selected": False}
        if run.tool in (*MODELS, EVALUATE):
            model = {} if run.tool is EVALUATE else {"MODEL": run.tool_id}
            return EVALUATE.id, {**run.inputs, **model, "LAYOUT": copy, "LAYOUT_ID": "nest_id"}
        pin = str(_pin_of(run))
        freed = {"COUNT", "SHARE", "MAX_NESTS", "EXISTING_FIELD"}
        inputs = {name: value for name, value in run.inputs.items() if name not in freed}
        if any(parameter.name == "COUNT" for parameter in run.tool.parameters) and pin == "EXISTING_FIELD":
            inputs["COUNT"] = self.layer.featureCount()
        inputs.update({name: name.lower() for name in _site_inputs(run)})
        return run.tool_id, {**inputs, "CANDIDATES": copy, "SITE_ID": "nest_id", pin: _PINS[pin]}
