"""A plan as one page."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import HTML_FILES, OutputFile, SavedPlan, Text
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
    ),
)

TOOLS = (REPORT,)
