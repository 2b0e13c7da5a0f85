"""From a draft to the mission that is written: its way home, its fence, and the last check of the whole."""

from __future__ import annotations

from dataclasses import dataclass, replace

from uav_nest_planner.formats.missions import wpml
from uav_nest_planner.formats.missions.mission import Mission
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.missions import check
from uav_nest_planner.tools.missions.drafting import Draft
from uav_nest_planner.tools.missions.fence import fences_round
from uav_nest_planner.tools.missions.homeward import WayHome, way_home
from uav_nest_planner.tools.missions.settings import Settings

_LEAST_ROOM = 30.0  # metres above the ground, on a way home that cannot be as high as it should
_ROUNDING = 1.0  # seconds


@dataclass(frozen=True)
class Checked:
    """`endurance` is the minutes of a full battery, and infinite if that is not known."""

    draft: Draft
    mission: Mission
    timing: check.Timing
    home: WayHome
    endurance: float

    @property
    def battery(self) -> float:
        return self.timing.seconds / 60 / self.endurance

    @property
    def fits_battery(self) -> bool:
        return self.timing.seconds <= 60 * self.endurance + _ROUNDING


def finish(job: Job, settings: Settings, draft: Draft, zones: Zones) -> Checked:
    mission, terrain = draft.mission, draft.surface.terrain if draft.surface else None
    xy = check.positions(mission, job.ground)
    home = way_home(mission, xy, zones, terrain)
    if job["FORMAT"] == "dji":
        home = _within_range(job, draft, home)
    fences = fences_round(xy, zones) if job["FORMAT"] == "qgc" else ()
    timing = check.time_flight(mission, draft.flight, job["FORMAT"] == "dji")
    mission = replace(mission, home_height=home.height, fences=fences, duration=timing.seconds)
    if terrain is not None:
        check.confirm_way_home(mission, terrain)
    check.confirm_fences(mission, job.ground)
    if settings.has_air:
        start = mission.waypoints[0].seconds
        timed = (replace(one, seconds=start + float(after)) for one, after in zip(mission.waypoints, timing.arrivals))
        mission = replace(mission, waypoints=tuple(timed))
    checked = Checked(draft, mission, timing, home, settings.endurance_of(draft.sortie))
    if checked.fits_battery:
        return checked
    return replace(checked, mission=replace(mission, title=tr("DO NOT FLY: {title}", title=mission.title)))


def _within_range(job: Job, draft: Draft, home: WayHome) -> WayHome:
    lowest, highest = wpml.HOME_HEIGHTS
    if home.ground + min(_LEAST_ROOM, job["FLIGHT_HEIGHT"]) > highest:
        problem = tr(
            "{sortie} could not return home, because the ground on its way is {metres} m above the take-off point. A "
            "DJI aircraft returns at {most} m at most. Plan from a higher base.",
            sortie=draft.sortie.title,
            metres=figure(round(home.ground)),
            most=figure(highest),
        )
        raise job.tool.parameter("TERRAIN").error(problem)
    return replace(home, height=min(max(lowest, home.height), highest))
