"""The mission folder: each file's name and place, and the list of them all."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from uav_nest_planner.formats.missions.markup import plain, slug
from uav_nest_planner.result import Result
from uav_nest_planner.text import tr
from uav_nest_planner.tools.missions.finishing import Checked
from uav_nest_planner.tools.missions.formats import Format
from uav_nest_planner.tools.missions.notes import Note

INDEX_FILE = "missions.txt"
OVER_BATTERY = "OVER-BATTERY"


class File(NamedTuple):
    """`name` is its path in the mission folder."""

    name: str
    checked: Checked
    notes: list[Note]


def file_names(missions: list[Checked], output: Format) -> list[str]:
    """A plan with days gets a subfolder for each dock and day."""
    docks = list(dict.fromkeys(checked.mission.from_base for checked in missions))
    # Two docks must not share a folder, even on a disk that ignores case.
    uses = Counter(slug(dock).lower() for dock in docks)
    folders = {dock: slug(dock) + (f"--{n}" if uses[slug(dock).lower()] > 1 else "") for n, dock in enumerate(docks, 1)}
    last_day = max(checked.draft.sortie.day or 0 for checked in missions)
    names = []
    for number, checked in enumerate(missions, 1):
        sortie, dock = checked.draft.sortie, checked.mission.from_base
        parts = [
            f"mission-{number:0{len(str(len(missions)))}}-of-{len(missions)}-drone-{sortie.drone}-sortie-{sortie.number}",
            slug(dock),
            "" if checked.fits_battery else OVER_BATTERY,
        ]
        folder = "" if sortie.day is None else f"dock-{folders[dock]}/day-{sortie.day:0{len(str(last_day))}}/"
        names.append(f"{folder}{'-'.join(filter(None, parts))}.{output.extension}")
    return names


def write_folder(folder: Path, files: list[File], output: Format, plan: Result) -> None:
    index = [
        tr("Missions of the {tool} plan made at {time}: {count}.", tool=plan.tool, time=plan.made, count=len(files))
    ]
    if marked := [file.name for file in files if not file.checked.fits_battery]:
        index += [
            "",
            tr("DO NOT FLY these missions. They would outlast the battery:"),
            *(f"  {name}" for name in marked),
        ]
    for name, checked, notes in files:
        texts = tuple(" ".join(plain(note.text).split()) for note in notes)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(output.write(replace(checked.mission, notes=texts)))
        index += ["", name, *(f"  - {text}" for text in texts)]
    (folder / INDEX_FILE).write_text("\n".join([*index, ""]), encoding="utf-8")
