"""The catalog's parameters and outputs as Processing defines them."""

from __future__ import annotations

from typing import Any

from qgis import core

from uav_nest_planner.catalog import parameters as kinds
from uav_nest_planner.catalog.tool import AS_INPUT, NO_GEOMETRY, TEXT, OutputLayer, OutputValue
from uav_nest_planner.text import tr

_Types = core.QgsProcessing.SourceType
_SOURCE_TYPES = {
    kinds.POINT: _Types.TypeVectorPoint,
    kinds.LINE: _Types.TypeVectorLine,
    kinds.POLYGON: _Types.TypeVectorPolygon,
    AS_INPUT: _Types.TypeVectorAnyGeometry,
    NO_GEOMETRY: _Types.TypeVector,
}
_LARGEST_QT_INTEGER = 2**31 - 1


def define_input(parameter: kinds.Parameter) -> Any:
    definition = _definition(parameter, parameter.name, parameter.title)
    definition.setHelp(tr(parameter.help))
    flags = core.QgsProcessingParameterDefinition.Flag
    # qgis_process does not see a matrix's default, and would demand a value.
    if parameter.optional or isinstance(parameter.default, dict):
        definition.setFlags(definition.flags() | flags.FlagOptional)
    if parameter.advanced:
        definition.setFlags(definition.flags() | flags.FlagAdvanced)
    return definition


def define_layer(layer: OutputLayer) -> Any:
    definition = core.QgsProcessingParameterFeatureSink(
        layer.name, tr(layer.label), _SOURCE_TYPES[layer.shape], None, True, layer.by_default
    )
    definition.setHelp(tr(layer.help))
    return definition


def define_value(value: OutputValue) -> Any:
    output = core.QgsProcessingOutputString if value.kind == TEXT else core.QgsProcessingOutputNumber
    return output(value.name, tr(value.label))


def _definition(parameter: kinds.Parameter, name: str, title: str) -> Any:
    if isinstance(parameter, kinds.Source):
        # A plain table with longitude and latitude serves as points.
        shapes = [*parameter.shapes, NO_GEOMETRY] if kinds.POINT in parameter.shapes else parameter.shapes
        if parameter.multiple:
            kind = _Types.TypeVector if NO_GEOMETRY in shapes else _Types.TypeVectorAnyGeometry
            return core.QgsProcessingParameterMultipleLayers(name, title, kind)
        types = [_SOURCE_TYPES[shape] for shape in shapes or [NO_GEOMETRY]]
        return core.QgsProcessingParameterFeatureSource(name, title, types)
    if isinstance(parameter, kinds.Field):
        # Any type of field, since numbers stored as text work.
        return core.QgsProcessingParameterField(
            name, title, parameter.default, parameter.parent, allowMultiple=parameter.multiple
        )
    if isinstance(parameter, kinds.NamedNumbers):
        cells = [cell for row in (parameter.default or {}).items() for cell in row]
        headers = [tr(header) for header in parameter.headers]
        return core.QgsProcessingParameterMatrix(name, title, 1, False, headers, cells or None)
    if isinstance(parameter, (kinds.Numbers, kinds.Text)):
        return core.QgsProcessingParameterString(name, title, parameter.default)
    if isinstance(parameter, kinds.Number):
        types = core.QgsProcessingParameterNumber.Type
        most = min(parameter.most, _LARGEST_QT_INTEGER) if parameter.whole else parameter.most
        kind = types.Integer if parameter.whole else types.Double
        return core.QgsProcessingParameterNumber(name, title, kind, parameter.default, False, parameter.least, most)
    if isinstance(parameter, kinds.Choice):
        labels = [tr(label) for _, label in parameter.options]
        return core.QgsProcessingParameterEnum(name, title, labels, False, parameter.keys.index(parameter.default))
    if isinstance(parameter, kinds.Flag):
        return core.QgsProcessingParameterBoolean(name, title, parameter.default)
    if isinstance(parameter, kinds.Moment):
        return core.QgsProcessingParameterDateTime(name, title)
    if isinstance(parameter, kinds.InputFile):
        behaviours = core.QgsProcessingParameterFile.Behavior
        behaviour = behaviours.Folder if parameter.folder else behaviours.File
        return core.QgsProcessingParameterFile(name, title, behaviour, fileFilter=tr(parameter.file_filter))
    if isinstance(parameter, kinds.Rasters):
        return core.QgsProcessingParameterMultipleLayers(name, title, _Types.TypeRaster)
    if isinstance(parameter, kinds.Raster):
        return core.QgsProcessingParameterRasterLayer(name, title)
    if isinstance(parameter, kinds.OutputFolder):
        return core.QgsProcessingParameterFolderDestination(name, title)
    if isinstance(parameter, kinds.OutputFile):
        return core.QgsProcessingParameterFileDestination(name, title, tr(parameter.file_filter))
    raise TypeError(f"no Processing definition for {type(parameter).__name__}")
