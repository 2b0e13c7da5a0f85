"""Every input layer as a frame, whether it came as one, as a path or as a plain table of places."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from uav_nest_planner.catalog.coordinates import AUTO, NAMED, heading_of, systems_in
from uav_nest_planner.catalog.parameters import MOST_FEATURES, POINT, Field, Source
from uav_nest_planner.catalog.tablefiles import KML_ENDINGS, TableFile, table_file
from uav_nest_planner.catalog.tool import Tool
from uav_nest_planner.formats.tables.columns import Expected
from uav_nest_planner.formats.tables.header import plain_name
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.tables.reader import Table, read_table
from uav_nest_planner.geo.frames import geometry_column
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.layer import Layer, voice_of
from uav_nest_planner.tools.core.layerfiles import read_layer_file
from uav_nest_planner.tools.core.tablepoints import as_points

MOST_TABLE_ROWS = 10_000_000
# Fields whose values name things, so that 1.10 is not 1.1: by the parameter that chooses them, and by fixed names.
_NAMING_PARAMETERS = ("_ID", "DISTANCES_TASK", "DISTANCES_SITE", "CLASS_FIELD", "SCENARIO_FIELD")
_NAMING_FIELDS = {"name", "base"}


def open_sources(tool: Tool, values: dict[str, Any], feedback: Feedback) -> None:
    """Replace each layer among a run's cleaned values by its frame."""
    for source in tool.parameters:
        if isinstance(source, Source) and values[source.name] is not None:
            open_source(tool, source, values, feedback)


def open_source(tool: Tool, source: Source, values: dict[str, Any], feedback: Feedback) -> None:
    opener, given = _Opener(tool, source, values, feedback), values[source.name]
    values[source.name] = [opener.frame(one) for one in given] if source.multiple else opener.frame(given)


class _Opener:
    def __init__(self, tool: Tool, source: Source, values: dict[str, Any], feedback: Feedback) -> None:
        self.tool, self.source, self.values, self.feedback = tool, source, values, feedback
        # With no candidates the tasks stand in for them, and so do their fields.
        parents = {source.name, "CANDIDATES" if source.name == "TASKS" and values.get("CANDIDATES") is None else ""}
        self.fields = [
            field for field in tool.parameters if isinstance(field, Field) and field.parent in parents - {""}
        ]

    def frame(self, given: Any) -> Any:
        if isinstance(given, TableFile) and given.path.lower().endswith((*KML_ENDINGS, ".gpx")):
            given = given.source
        if isinstance(given, (str, os.PathLike)):
            given = table_file(os.fspath(given)) or read_layer_file(
                self.tool, self.source, os.fspath(given), self.feedback
            )
        if isinstance(given, TableFile):
            given = self._read_table(given)
        is_table = isinstance(given, pd.DataFrame) and geometry_column(given) is None
        if is_table and POINT in self.source.shapes:
            id_field = next((self.values[field.name] for field in self.fields if field.name.endswith("_ID")), None)
            table = Layer(self.source.but(shapes=()), given, self.feedback)
            table.id_field = id_field if id_field and table.find_field(id_field) is not None else None
            table.ids_may_repeat = True  # the tool says so, if it minds
            system = self.values.get("COORDINATES") or self.values.get("FROM") or AUTO
            return (
                as_points(table, given, system if self.source == self.tool.parameters[0] else AUTO)
                if len(table)
                else given.iloc[:0]
            )
        return given

    def _chosen(self, field: Field) -> list[str]:
        value = self.values[field.name]
        return [] if value is None else value if field.multiple else [value]

    def _read_table(self, file: TableFile) -> pd.DataFrame:
        about = {"name": file.name or file.sheet or Path(file.path).stem, "source": file.source, "partial": False}
        voice = voice_of(self.source, about, self.feedback)
        try:
            table = self._table(file)
            if self._follow_shown_names(file, table.all_names, voice):
                table = self._table(file)
        except TableError as error:
            raise voice.error(str(error)) from None
        if table.sheet and not file.sheet:
            voice.note(tr('the sheet "{sheet}" is read.', sheet=table.sheet))
        for note in table.notes:
            voice.note(note)
        for warning in table.warnings:
            voice.warn(warning)
        table.frame.attrs = {**about, "source": replace(file, sheet=table.sheet).source}
        if systems_in(table.title):
            table.frame.attrs["title"] = table.title[:500]
        return table.frame

    def _table(self, file: TableFile) -> Table:
        naming = [field for field in self.fields if field.name.endswith(_NAMING_PARAMETERS)]
        names = {plain_name(name) for field in self.fields for name in self._chosen(field)}
        ids = {plain_name(name) for field in naming for name in self._chosen(field)}
        names.update(self.source.fields)
        ids.update(set(self.source.fields) & _NAMING_FIELDS)
        takes_points = POINT in self.source.shapes
        expected = Expected(
            is_wanted=lambda name: plain_name(name) in names or (takes_points and _may_place(name)),
            is_id=lambda name: plain_name(name) in ids,
            is_degrees=lambda name: (
                (said := heading_of(name)) is not None
                and said.sureness == NAMED
                and (takes_points or said.axis is not None)
            ),
            may_be_matrix=self.source.name == "DISTANCES",
        )
        return read_table(file.path, file.sheet, expected, MOST_FEATURES if self.source.shapes else MOST_TABLE_ROWS)

    def _follow_shown_names(self, file: TableFile, names: list[str], voice: Layer) -> bool:
        """QGIS offers a misread file's columns as field_2, or garbled. Such a choice means the column in that place."""
        true_names = {plain_name(name) for name in names}
        meant = {
            shown: name
            for shown, name in zip(file.shown, names)
            if len(file.shown) == len(names) and plain_name(shown) not in true_names and file.shown.count(shown) == 1
        }
        followed = False
        for field in self.fields:
            chosen = self._chosen(field)
            for shown in filter(meant.__contains__, chosen):
                voice.warn(tr('the field that QGIS shows as "{shown}" is "{field}".', shown=shown, field=meant[shown]))
                renamed = [meant.get(name, name) for name in chosen]
                self.values[field.name], followed = renamed if field.multiple else renamed[0], True
        return followed


def _may_place(name: str) -> bool:
    said = heading_of(name)
    return said is not None and said.axis is not None
