"""A planned flight in the working plane: where the aircraft is, and when."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_nest_planner.formats.missions.mission import LANDING, Stop
from uav_nest_planner.solvers.core.arrays import Floats

SAME_PLACE = 0.001  # metres


class Node(NamedTuple):
    """A vertex of the plan's line, with the seconds at which the aircraft arrives and leaves."""

    xy: Floats
    arrive: float
    depart: float
    stops: tuple[Stop, ...] = ()


@dataclass(frozen=True)
class Track:
    """Between nodes the flight is straight and steady. `stops` are by node; only those nodes have a wait."""

    xy: Floats
    arrive: Floats
    depart: Floats
    stops: dict[int, tuple[Stop, ...]]

    @classmethod
    def through(cls, nodes: Iterable[Node]) -> Track:
        """Successive nodes at one place become one, with all their stops and the whole of their wait."""
        kept: list[Node] = []
        for node in nodes:
            never_left = len(kept) == 1 and any(stop.kind == LANDING for stop in node.stops)
            if kept and math.dist(kept[-1].xy, node.xy) < SAME_PLACE and not never_left:
                stops = kept[-1].stops + node.stops
                kept[-1] = kept[-1]._replace(depart=node.depart if stops else kept[-1].arrive, stops=stops)
            else:
                kept.append(node)
        xy, arrive, depart = (np.array([node[part] for node in kept], float) for part in range(3))
        return cls(xy, arrive, depart, {number: node.stops for number, node in enumerate(kept) if node.stops})

    @property
    def lengths(self) -> Floats:
        return np.hypot(*np.diff(self.xy, axis=0).T)

    def divided(self, step: float) -> Track:
        """The same flight, with nodes at most `step` metres apart."""
        parts = np.maximum(1, np.ceil(self.lengths / step)).astype(np.int64)
        number = np.concatenate([[0], np.cumsum(parts)])
        leg = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(leg)) - number[leg]) / parts[leg]
        xy = np.vstack([self.xy[leg] + share[:, None] * (self.xy[leg + 1] - self.xy[leg]), self.xy[-1]])
        arrive = np.append(self.depart[leg] + share * (self.arrive[leg + 1] - self.depart[leg]), 0.0)
        depart = arrive.copy()
        arrive[number], depart[number] = self.arrive, self.depart
        return Track(xy, arrive, depart, {int(number[node]): stops for node, stops in self.stops.items()})

    def shares(self, first: int, last: int) -> Floats:
        """How far through the time from one node to another each node between them is reached."""
        seconds = self.arrive[last] - self.depart[first]
        return (self.arrive[first + 1 : last] - self.depart[first]) / max(seconds, 1e-12)
