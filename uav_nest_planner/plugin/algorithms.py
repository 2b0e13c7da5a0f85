"""The catalog's tools as Processing algorithms."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException

from uav_nest_planner.catalog.parameters import PythonOnly, Source
from uav_nest_planner.catalog.setup import SETUP
from uav_nest_planner.catalog.tool import GROUPS, Tool
from uav_nest_planner.errors import NestPlannerError
from uav_nest_planner.plugin import definitions, inputs, ready, tables
from uav_nest_planner.plugin.help import help_url
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.plugin.run import Run
from uav_nest_planner.plugin.setup.installer import set_up
from uav_nest_planner.plugin.setup.proxy import proxy_variables
from uav_nest_planner.plugin.wording import is_desktop, worded
from uav_nest_planner.text import tr


class CatalogAlgorithm(QgsProcessingAlgorithm):
    """The name, help, parameters and outputs that a tool declares."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool

    def name(self) -> str:
        return self.tool.id

    def displayName(self) -> str:
        return tr(self.tool.label)

    def groupId(self) -> str:
        return self.tool.group

    def group(self) -> str:
        return tr(GROUPS[self.tool.group])

    def icon(self) -> Any:
        return icon(self.tool.id)

    def shortHelpString(self) -> str:
        return html.escape(worded(tr(self.tool.help), self.tool), quote=False)

    def helpUrl(self) -> str:
        return help_url(self.tool) if is_desktop() else ""

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.tool.parameters:
            if not isinstance(parameter, PythonOnly):
                definition = definitions.define_input(parameter)
                definition.setHelp(worded(definition.help(), self.tool))
                self.addParameter(definition)
        for layer in self.tool.layers:
            self.addParameter(definitions.define_layer(layer))
        for value in self.tool.values:
            self.addOutput(definitions.define_value(value))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """Our rules first: they say what is allowed, where Processing only says "Incorrect value"."""
        try:
            self.plain_values(parameters, context)
            accepted, message = super().checkParameterValues(tables.passable(self, parameters, context), context)
            if not accepted:
                for parameter in self.tool.parameters:
                    if isinstance(parameter, Source):
                        inputs.open_sources(self, parameter, parameters, context)
        except NestPlannerError as error:
            return False, worded(str(error), self.tool)
        return accepted, message

    def plain_values(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        return {
            parameter.name: parameter.clean(inputs.plain_value(parameter, parameters, context))
            for parameter in self.tool.parameters
            if inputs.is_plain(parameter)
        }

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self.work(parameters, context, feedback)
        except NestPlannerError as error:
            message = str(error)
        except OSError as error:
            message = tr("A file could not be read or written: {error}", error=error)
        # Raised out here, so that QGIS has no chained error to print as a traceback.
        raise QgsProcessingException(worded(message, self.tool, feedback))

    def work(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        raise NotImplementedError


class PlanningAlgorithm(CatalogAlgorithm):
    def __init__(self, tool: Tool) -> None:
        super().__init__(tool)
        self._prepared: Run | str = ""

    def createInstance(self) -> PlanningAlgorithm:
        return PlanningAlgorithm(self.tool)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Called as the tool's dialog opens, which stays the standard one."""
        ready.expect(self.tool.id)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        try:
            self._prepared = Run(self, self.tool, parameters, context)
        except NestPlannerError as error:
            self._prepared = str(error)  # raised later: Processing hides errors from this step in models
        return True

    def work(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        prepared, self._prepared = self._prepared, ""
        if isinstance(prepared, str):
            raise NestPlannerError(prepared)
        return prepared.execute(context, feedback)


class SetupAlgorithm(CatalogAlgorithm):
    def __init__(self) -> None:
        super().__init__(SETUP)
        self._proxy: dict[str, str] = {}

    def createInstance(self) -> SetupAlgorithm:
        return SetupAlgorithm()

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._proxy = proxy_variables(self.parameterAsString(parameters, "MIRROR", context).strip())
        return True

    def work(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        python = set_up(self.plain_values(parameters, context), self._proxy, feedback)
        feedback.pushInfo(tr("The engine is ready."))
        return {"ENGINE": str(python)}
