"""What a pilot must know of a mission: what its heights mean, and where its file falls short of the plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from uav_nest_planner.formats.missions import qgc
from uav_nest_planner.formats.missions.mission import SHIP
from uav_nest_planner.result import Result
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.missions.drafting import BRISK_CLIMB, Draft
from uav_nest_planner.tools.missions.formats import GROUND, SEA_LEVEL, Format
from uav_nest_planner.tools.missions.thinning import UNCHANGED

_SLOWEST_SETTING = 1.0  # m/s
_CLOSEST_WAYPOINTS = 0.5  # metres
_TURN_CLEARANCE = 10.0  # metres
_TOLERABLE_DELAY = 0.1  # of the flight's time


class Note(NamedTuple):
    """A note with a `topic` is also a warning of the run, which quotes the one of the greatest `size`."""

    text: str
    topic: str = ""
    size: float = 0.0


def notes_on(draft: Draft, output: Format, plan: Result) -> list[Note]:
    return [
        *_on_heights(draft, output),
        *_on_the_route(draft, output, plan),
        *_on_timing(draft, output),
        *_on_the_battery(draft, output),
        Note(tr("No export has been tried on an aircraft. Check this one in your ground station before you fly.")),
    ]


def _on_heights(draft: Draft, output: Format) -> Iterator[Note]:
    if output.reference == SEA_LEVEL:
        yield Note(tr("Heights are metres above sea level, in the terrain's own datum, which is taken to be EGM96."))
    elif output.reference == GROUND:
        yield Note(tr("Heights are metres above the viewer's ground, since KML has no height above take-off."))
    else:
        yield Note(tr("Heights are metres above the take-off point, {base}.", base=draft.mission.from_base))
    profile = draft.profile
    if profile is None:
        yield Note(tr("No terrain was given, so the height above ground is not checked."), "terrain")
        if output.key == "gpx":
            yield Note(tr("Points have no elevation, which GPX measures from sea level. Heights are in extensions."))
        if output.key == "qgc":
            yield Note(tr("The planned home's altitude is not known, and is written as 0."))
        return
    heights = {"lowest": f"{profile.lowest:.1f}", "highest": f"{profile.highest:.1f}"}
    yield Note(tr("The legs are {lowest} to {highest} m above the terrain, where that is known.", **heights))
    if profile.void:
        text = tr(
            "The terrain has no data under {metres} m of the flight. That is crossed above the highest ground "
            "known beside it, but the ground there may be higher still.",
            metres=figure(max(1, round(profile.void))),
        )
        yield Note(text, "void", profile.void)
    if draft.climbing > 0:
        text = tr(
            "Some legs climb or sink faster than {rate} m/s. At that rate the aircraft must slow down to stay on "
            "them, which adds about {minutes} min.",
            rate=figure(BRISK_CLIMB),
            minutes=f"{max(0.1, draft.climbing / 60):,.1f}",
        )
        yield Note(text, "climb", draft.climbing)


def _on_the_route(draft: Draft, output: Format, plan: Result) -> Iterator[Note]:
    mission = draft.mission
    if mission.lands_elsewhere and output.key == "dji":
        text = tr(
            "It lands at {base}, not where it took off. WPML cannot name a landing base, so it ends with a landing "
            "on the spot there. To land in a dock, issue it as a multi-dock task.",
            base=mission.to_base,
        )
        yield Note(text, "landing")
    elif mission.lands_elsewhere:
        yield Note(tr("It lands at {base}, not where it took off.", base=mission.to_base))
    else:
        yield Note(tr("It lands at {base}, where it took off.", base=mission.to_base))
    if draft.stray > UNCHANGED:
        facts = {"count": figure(len(mission.waypoints)), "metres": f"{draft.stray:,.1f}"}
        text = tr("Simplified to {count} waypoints, it strays up to {metres} m from the planned line.", **facts)
        yield Note(text, "stray", draft.stray)
    if output.key not in ("dji", "qgc"):
        return
    if plan.inputs.get("NO_FLY") is not None:
        yield Note(tr("The file holds no zones. A return to home flies straight, and may cross one."))
        if output.key == "qgc" and plan.inputs["CLEARANCE"] < _TURN_CLEARANCE:
            text = tr(
                "Autopilots start to turn before they reach a waypoint. Plan with a CLEARANCE that is larger than "
                "your autopilot's acceptance radius."
            )
            yield Note(text, "corners")
    if output.key == "qgc":
        yield Note(tr("It has {count} mission items.", count=figure(len(qgc.items(mission)))))
    elif draft.shortest_leg < _CLOSEST_WAYPOINTS:
        yield Note(tr("Two waypoints are under 0.5 m apart, which DJI's apps may refuse."), "close")


def _on_the_battery(draft: Draft, output: Format) -> Iterator[Note]:
    seconds = draft.mission.seconds + (draft.braking if output.key == "dji" else 0.0)
    if seconds > 60 * draft.sortie.endurance + 1:
        text = tr(
            "In this format it takes about {minutes} min, which exceeds the endurance of {endurance} min. "
            "Do not fly it: plan again with a lower speed or a shorter endurance.",
            minutes=figure(seconds / 60),
            endurance=figure(draft.sortie.endurance),
        )
        yield Note(text, "battery", seconds)


def _on_timing(draft: Draft, output: Format) -> Iterator[Note]:
    mission, track = draft.mission, draft.sortie.track
    meetings = [stop for waypoint in mission.waypoints for stop in waypoint.stops if stop.kind == SHIP]
    too_fast = draft.planned_speed > output.fastest + 0.001
    if too_fast:
        text = tr(
            "The plan's {planned} m/s is reduced to {most} m/s for this format, so the flight takes {minutes} min, "
            "not {before}. Check the battery, or plan again at {most} m/s.",
            planned=figure(draft.planned_speed),
            most=figure(output.fastest),
            minutes=figure(mission.seconds / 60),
            before=figure((track.depart[-1] - track.arrive[0]) / 60),
        )
        yield Note(text, "speed", mission.seconds)
    if meetings:
        text = tr("Ship meetings are predictions: they hold only if each ship keeps its course and speed.")
        yield Note(text, "prediction")
        yield from (Note(tr("{stop}.", stop=stop.label)) for stop in meetings)
        if too_fast:
            yield Note(tr("At this speed the drone comes too late for its meetings."), "late")
    if output.key not in ("dji", "qgc"):
        yield Note(tr("This format has no speeds or hover times of its own, so they are given as extra fields."))
        return
    if meetings and not too_fast:
        text = tr(
            "This format cannot store a time of arrival. The speeds and hover times are set so that the drone keeps "
            "to the timetable if it starts at T+0."
        )
        yield Note(text, "timed")
    if track.arrive[0] > 0:
        text = tr(
            "Start it at minute {minute} of the plan. This format cannot store a start time.",
            minute=figure(track.arrive[0] / 60),
        )
        yield Note(text)
    if min(waypoint.speed for waypoint in mission.waypoints) < _SLOWEST_SETTING:
        yield Note(tr("A leg is flown at under 1 m/s, which a ground station may refuse."), "slow")
    if output.key == "dji" and draft.braking > _TOLERABLE_DELAY * mission.seconds:
        text = tr(
            "Stopping at its waypoints adds about {extra} min to its {minutes} min. Check the battery, "
            "lower MAX_WAYPOINTS, or turn on ROUND_TURNS.",
            extra=f"{draft.braking / 60:,.1f}",
            minutes=f"{mission.seconds / 60:,.1f}",
        )
        yield Note(text, "braking", draft.braking)
    yield Note(tr("Its times leave out the climb, the landing and slowing at waypoints."))
