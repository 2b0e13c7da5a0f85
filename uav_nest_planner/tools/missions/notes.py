"""What a pilot must know of a mission: what its heights mean, and where its file falls short of the plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from uav_nest_planner.formats.missions import qgc
from uav_nest_planner.formats.missions.mission import PANORAMA, PHOTO, SHIP, START_VIDEO, STOP_VIDEO, Mission
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.missions.drafting import Draft
from uav_nest_planner.tools.missions.fence import FEW_VERTICES
from uav_nest_planner.tools.missions.finishing import Checked
from uav_nest_planner.tools.missions.formats import GROUND, SEA_LEVEL, Format
from uav_nest_planner.tools.missions.settings import Settings
from uav_nest_planner.tools.missions.thinning import UNCHANGED

_FLOWN = ("dji", "qgc")
_LONG_FLIGHT = 30.0  # minutes; beyond this, a battery that is not known is a warning
_UNNOTICED_SHARE = 0.005  # of a battery
_SHALLOW = 10.0  # metres
_SLOWEST_SETTING = 1.0  # m/s
_CLOSEST_WAYPOINTS = 0.5  # metres
_TURN_CLEARANCE = 10.0  # metres
_TOLERABLE_DELAY = 0.1  # of the flight's time


class Note(NamedTuple):
    """A note with a `topic` is also a warning of the run, which quotes the one of the greatest `size`."""

    text: str
    topic: str = ""
    size: float = 0.0


class Context(NamedTuple):
    """`floor` is the height above the ground from which the plan lacks zones."""

    job: Job
    output: Format
    settings: Settings
    zones: Zones
    floor: float


def notes_on(checked: Checked, context: Context) -> list[Note]:
    return [
        *_on_the_battery(checked, context),
        *_on_the_work(checked),
        *_on_heights(checked.draft, context.output),
        *_on_the_route(checked.draft, context.output),
        *_on_the_way_home(checked, context),
        *_on_the_autopilot(checked.mission, context),
        *_on_timing(checked, context),
        Note(tr("No export has been tried on an aircraft. Check this one in your ground station before you fly.")),
    ]


def _on_the_battery(checked: Checked, context: Context) -> Iterator[Note]:
    minutes, reserve = checked.timing.seconds / 60, context.settings.reserve
    facts = {"minutes": f"{minutes:,.1f}", "endurance": figure(checked.endurance)}
    if not checked.fits_battery:
        text = tr(
            "DO NOT FLY. With turns, climb and landing it takes about {minutes} min, which exceeds the endurance of "
            "{endurance} min. Plan again with an AIRCRAFT, its TERRAIN and a RESERVE.",
            **facts,
        )
        yield Note(text, "battery", checked.battery)
    elif checked.battery == 0:
        text = tr(
            "With turns, climb and landing it takes about {minutes} min. The plan has no ENDURANCE, so check that "
            "the battery lasts.",
            minutes=facts["minutes"],
        )
        yield Note(text, "endurance" if minutes > _LONG_FLIGHT else "", minutes)
    else:
        yield Note(
            tr("With turns, climb and landing it takes about {minutes} of the battery's {endurance} min.", **facts)
        )
        if reserve and checked.battery > 1 - reserve + _UNNOTICED_SHARE:
            text = tr(
                "It lands with {left} of the battery, which is less than the reserve of {reserve}. To keep that much, "
                "plan with a larger RESERVE.",
                left=f"{1 - checked.battery:.0%}",
                reserve=f"{reserve:.0%}",
            )
            yield Note(text, "reserve", checked.battery)


def _on_the_work(checked: Checked) -> Iterator[Note]:
    mission = checked.mission
    if mission.tasks:
        yield Note(tr("From {base}, it visits {tasks}.", base=mission.from_base, tasks=listing(mission.tasks, 100)))
    elif roads := checked.draft.sortie.roads:
        yield Note(tr("From {base}, it patrols {roads}.", base=mission.from_base, roads=listing(roads, 20)))
    actions = {waypoint.camera for waypoint in mission.waypoints}
    for action, text in (
        ((PHOTO,), tr("It takes a photo at each task.")),
        ((PANORAMA,), tr("It takes a panorama at each task.")),
        ((START_VIDEO, STOP_VIDEO), tr("It records a video at each task.")),
        ((START_VIDEO,), tr("It records a video of the whole flight.")),
    ):
        if action in actions:
            yield Note(text)
    if mission.photo_interval:
        yield Note(tr("It takes a photo every {metres} m.", metres=figure(mission.photo_interval)))
    if mission.gimbal_pitch is None:
        yield Note(tr("It records nothing."))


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
            "Some legs are steeper than the aircraft can climb or descend at full speed. It must slow down to stay "
            "on them, which adds about {minutes} min.",
            minutes=f"{max(0.1, draft.climbing / 60):,.1f}",
        )
        yield Note(text, "climb", draft.climbing)
    if draft.surface and draft.surface.starts_on_fill:
        text = tr(
            "It takes off from flat ground that ends in a wall, which may be a fill for missing data. If it is, "
            "every height is wrong. Check the terrain."
        )
        yield Note(text, "fill")
    if draft.surface and (depth := draft.surface.depth):
        text = tr(
            "By the terrain, it takes off {metres} m below the water level. It treats no ground as lower than that. "
            "From a platform or a pier it will fly that much higher than stated.",
            metres=f"{depth:,.1f}",
        )
        yield Note(text, "water" if depth > _SHALLOW else "", depth)


def _on_the_route(draft: Draft, output: Format) -> Iterator[Note]:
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
    if output.key == "dji" and draft.shortest_leg < _CLOSEST_WAYPOINTS:
        yield Note(tr("Two waypoints are under 0.5 m apart, which DJI's apps may refuse."), "close")


def _on_the_way_home(checked: Checked, context: Context) -> Iterator[Note]:
    mission, home, key = checked.mission, checked.home, context.output.key
    if key not in _FLOWN:
        return
    if mission.follows_terrain:
        facts = {"height": figure(home.height), "room": figure(round(home.height - home.ground))}
        if key == "dji":
            text = tr(
                "A return to home flies {height} m above the take-off point, and clears the terrain by {room} m. A "
                "dock has a return height of its own: set it no lower.",
                **facts,
            )
        else:
            text = tr(
                "This format cannot store the height of a return to home. Set it to {height} m in the autopilot "
                "(RTL_RETURN_ALT in PX4, RTL_ALT in ArduPilot), to clear the terrain by {room} m.",
                **facts,
            )
        yield Note(text, "home" if home.ground > context.job["HEIGHT_TOLERANCE"] else "", home.height)
    if home.crosses_void:
        yield Note(tr("A return to home may cross ground that the terrain has no heights for."), "home void")
    above_ground = home.height + mission.flight_height - min(waypoint.height for waypoint in mission.waypoints)
    if above_ground >= context.floor:
        text = tr(
            "A return to home may fly {metres} m above the ground. The zones of that height were not imported.",
            metres=figure(round(above_ground)),
        )
        yield Note(text, "home floor", above_ground)
    if home.zones and key == "dji":
        text = tr(
            "A straight return to home could cross zone {zones}. If the link is lost, the mission goes on along its "
            "route instead. A return for a low battery, or on command, still flies straight: enter the zones in DJI's "
            "app too.",
            zones=listing(home.zones),
        )
        yield Note(text, "home zone", len(home.zones))
    elif home.zones:
        text = tr(
            "A straight return to home could cross zone {zones}. The file's geofence holds it. Turn the fence on, and "
            "set the autopilot to avoid fences or to return along the mission.",
            zones=listing(home.zones),
        )
        yield Note(text, "home zone", len(home.zones))


def _on_the_autopilot(mission: Mission, context: Context) -> Iterator[Note]:
    if context.output.key != "qgc":
        return
    count, most = len(qgc.items(mission)), context.output.most_items
    yield Note(tr("It has {count} mission items.", count=figure(count)))
    if count > most:
        yield Note(
            tr("Many autopilots hold only {most} items. Check that yours holds more.", most=most), "items", count
        )
    if context.job["AUTOPILOT"] == "generic" and mission.top_speed > (fastest := qgc.AUTOPILOTS["px4"].fastest):
        text = tr(
            "PX4 flies at {most} m/s at most unless you change its limit, and would take longer. For PX4, set "
            "AUTOPILOT to 1.",
            most=figure(fastest),
        )
        yield Note(text, "px4")
    if not mission.fences:
        return
    vertices = sum(len(fence.corners) for fence in mission.fences)
    yield Note(tr("Its geofence holds the zones near the flight, in {count} vertices.", count=figure(vertices)))
    if vertices > FEW_VERTICES:
        yield Note(
            tr("Some autopilots cannot hold so large a geofence. Check that all of it is uploaded."), "fence", vertices
        )
    if context.zones.clearance < _TURN_CLEARANCE:
        text = tr(
            "Autopilots start to turn before they reach a waypoint. Plan with a CLEARANCE that is larger than "
            "your autopilot's acceptance radius."
        )
        yield Note(text, "corners")


def _on_timing(checked: Checked, context: Context) -> Iterator[Note]:
    draft, output, flight = checked.draft, context.output, checked.draft.flight
    mission, track = draft.mission, draft.sortie.track
    if flight.is_directed:
        facts = {"wind": figure(flight.wind), "degrees": figure(context.job["WIND_FROM"])}
        yield Note(tr("Its speeds over the ground are for a wind of {wind} m/s from {degrees}°.", **facts))
    elif flight.wind:
        text = tr(
            "It is timed for a wind of {wind} m/s from the worst direction. Against the wind, the aircraft will be "
            "slower than the file's speed.",
            wind=figure(flight.wind),
        )
        yield Note(text)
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
    if output.key not in _FLOWN:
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
    stops_at_turns = output.key == "dji" and not context.settings.rounds_turns
    if stops_at_turns and checked.timing.turning > _TOLERABLE_DELAY * mission.seconds:
        text = tr(
            "Stopping at its waypoints adds about {extra} min to its {minutes} min. Check the battery, "
            "lower MAX_WAYPOINTS, or turn on ROUND_TURNS.",
            extra=f"{checked.timing.turning / 60:,.1f}",
            minutes=f"{mission.seconds / 60:,.1f}",
        )
        yield Note(text, "braking", checked.timing.turning)
