"""A plan as one page."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import HTML_FILES, OutputFile, Raster, SavedPlan, Source, Text
from uav_nest_planner.catalog.tool import Tool

REPORT = Tool(
    "report",
    "Write a report",
    "explain",
    "Writes a plan as one HTML page to mail or print: a summary in plain words, a map, the split of cost or time, "
    "the proof of quality, a timetable, what was left unserved, and every input needed to repeat the run.",
    (
        SavedPlan("PLAN", "Plan file", "The plan file that a siting or routing tool wrote."),
        Text("TITLE", "Title", "The page's heading. By default, the kind of plan.", optional=True),
        OutputFile(
            "OUTPUT", "Report", "The page to write. It needs no network and no other file.", file_filter=HTML_FILES
        ),
        Source(
            "CONTEXT",
            "Layers under the map",
            "Your own layers, such as roads, towns or borders, which show the reader where the plan lies. "
            "The first is drawn at the bottom. If few of a layer's points or polygons are on the map, they are "
            'labelled from the field "name".',
            optional=True,
            multiple=True,
            positional=False,
        ),
        Raster(
            "TERRAIN",
            "Terrain model",
            "It is drawn as shaded hills under the map. By default, the plan's own terrain model is drawn.",
            optional=True,
        ),
    ),
)

TOOLS = (REPORT,)
