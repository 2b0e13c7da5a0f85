"""What one battery allows a sortie from a nest: out, the work at one task, and back."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Objects
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.text import figure, joined, tr
from uav_nest_planner.tools.core.air import confirm_times
from uav_nest_planner.tools.core.job import Job

_ROUNDING = 1e-9  # a sortie that uses exactly what is allowed still fits
_CHECK_ROUNDING = 1e-4  # the drawn line is measured afresh, on the globe if the area is wide


def allowed_minutes(job: Job) -> float:
    return float((job["ENDURANCE"] or math.inf) * (1 - job["RESERVE"]))


class Battery:
    """`one_way` is the most minutes for the way to a task, as the mean of out and back. It may be negative."""

    def __init__(self, job: Job, flight: FlightTime) -> None:
        self.job, self.flight, self.allowed = job, flight, allowed_minutes(job)
        self.is_limited = math.isfinite(self.allowed)
        self._fixed = flight.lift_minutes + 2 * flight.stop_minutes + job["SERVICE"]
        self.one_way = (self.allowed - self._fixed) / 2
        self._slowest = replace(flight, downwind=None).metres_per_minute

    @property
    def farthest(self) -> float:
        """The metres that it reaches over level ground, across the wind."""
        return float(max(0.0, self.one_way) * self.flight.metres_per_minute)

    def sortie(self, one_way: Floats, undrawn: Floats | float = 0.0) -> Floats:
        """The minutes in all. `undrawn` metres, which only a distance table knows of, are flown in the worst wind."""
        return np.asarray(2 * (one_way + undrawn / self._slowest) + self._fixed)

    def fits(self, minutes: Floats) -> Bools:
        return minutes <= self.allowed * (1 + _ROUNDING)

    def confirmed(self, lines: Objects, undrawn: Floats) -> Floats:
        """The minutes of sorties out and back along these lines, which the independent check has timed too."""
        one_way = self.flight.minutes(lines)
        confirm_times(self.job, self.flight, _out_and_back(lines), self.sortie(one_way) - self.job["SERVICE"], 1)
        minutes = self.sortie(one_way, undrawn)
        most = self.job["ENDURANCE"] * (1 - self.job["RESERVE"]) * (1 + _CHECK_ROUNDING)
        require((minutes <= most).all(), "a sortie breaks the battery's reserve")
        return minutes

    def report(self, radius: float) -> None:
        """Say which limit decides the reach, since a user who names an aircraft may expect that to."""
        job, metres = self.job, max(0.0, self.one_way) * self._slowest
        if self.is_limited:
            sentences = [tr("Over level ground, the battery reaches {metres} m from a nest.", metres=figure(metres))]
            if radius < metres:
                sentences.append(tr("The radius is only {radius} m. Raise it to reach farther.", radius=figure(radius)))
            job.feedback.info(joined(sentences, " "))
        elif idle := [name for name in ("WIND_SPEED", "CLIMB_RATE", "DESCENT_RATE", "RESERVE") if job[name]]:
            message = tr(
                "These inputs do not limit the reach, because the battery has no limit: {names}. Choose an AIRCRAFT, "
                "or give ENDURANCE.",
                names=joined(idle),
            )
            job.feedback.warning(message)

    def fix(self) -> str:
        """A sentence on how to reach farther."""
        lower = [name for name in ("RESERVE", "SERVICE", "WIND_SPEED") if self.job[name]]
        lower += ["FLIGHT_HEIGHT"] if self.flight.lift_minutes else []
        sentence = tr("Add candidates, or plan for an aircraft with a longer endurance.")
        return joined([sentence, tr("Or lower one of {names}.", names=joined(lower))], " ") if lower else sentence


def _out_and_back(lines: Objects) -> Objects:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    out = np.arange(len(xy))
    rows = np.concatenate([out, out[:-1][line[:-1] == line[1:]][::-1]])
    rows = rows[np.argsort(line[rows], kind="stable")]
    return np.asarray(shapely.linestrings(xy[rows], indices=line[rows])) if len(lines) else lines
