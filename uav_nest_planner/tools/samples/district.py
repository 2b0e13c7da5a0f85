"""An invented coastal district of about 20 by 16 km, with the sea to its east."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from shapely import affinity

from uav_nest_planner.geo.shapes import polygon_parts, single_parts
from uav_nest_planner.solvers.core.arrays import Floats

# The district lies in open sea, so that nobody takes it for a real place.
CRS = "EPSG:32651"
ORIGIN = (520_000.0, 3_700_000.0)
WIDTH, HEIGHT, SEA_WIDTH = 20_000.0, 16_000.0, 10_000.0
# Name, position and radius; the seed moves each a little.
TOWNS = (
    ("Harbour City", (16_200, 8_200), 1_900),
    ("Northgate", (11_500, 13_000), 1_000),
    ("Millbrook", (4_200, 11_600), 900),
    ("Westfield", (3_600, 3_900), 800),
    ("Southbank", (11_800, 2_900), 1_100),
    ("Crossways", (8_600, 7_700), 700),
)
POI_VISITS_A_YEAR = {"market": 730, "hospital": 365, "school": 260, "square": 208, "park": 104, "housing": 52}
_TOWER_SPACING, _BLOCK = 380.0, 330.0


def layers(seed: int) -> dict[str, pd.DataFrame]:
    district = District(np.random.default_rng(seed))
    landuse, no_fly = district.landuse(), district.no_fly()
    substations = district.substations()
    power_lines, towers = district.power_network(substations)
    streets = district.streets()
    frames = {
        "area": _frame([district.land], name=["Sample district"]),
        "sea": _frame([district.sea], name=["Sample Sound"]),
        "coast": _frame([district.coast], name=["Coast"]),
        "landuse": landuse,
        "buildable": landuse[landuse["landuse"].isin(["industrial", "commercial", "grassland"])],
        "no_fly": no_fly,
        "streets": streets,
        "power_lines": power_lines,
        "substations": substations,
        "towers": towers,
        "pois": district.points_of_interest(),
        "candidates": district.candidates(streets, substations, no_fly),
        "crews": _frame(shapely.points(district.centres[[0, 2]]), name=["Harbour depot", "Millbrook depot"]),
    }
    return {name: _placed(frame) for name, frame in frames.items()}


def _frame(shapes: Any, **columns: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=list(shapes))


def _placed(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    shapes = shapely.transform(frame.geometry.to_numpy(), lambda xy: np.round(xy + ORIGIN, 2))
    return frame.set_geometry(shapes, crs=CRS).reset_index(drop=True)


class District:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        north = np.linspace(0, HEIGHT, 161)
        waves = sum(
            size * np.sin(2 * np.pi * north / length + self.random.uniform(0, 2 * np.pi))
            for size, length in ((550, 13_000), (260, 4_700), (80, 1_500))
        )
        shore = np.column_stack([WIDTH - 900 + waves, north])
        self.coast = shapely.LineString(shore)
        self.land = shapely.Polygon([(0, 0), *shore, (0, HEIGHT)])
        self.sea = shapely.Polygon([(WIDTH + SEA_WIDTH, 0), *shore, (WIDTH + SEA_WIDTH, HEIGHT)])
        self.centres = np.array([place for _, place, _ in TOWNS]) + self.random.uniform(-350, 350, (len(TOWNS), 2))
        self.radii = np.array([radius for _, _, radius in TOWNS], float)

    def landuse(self) -> gpd.GeoDataFrame:
        """Parcels, smaller in towns, whose use depends on how far out they lie."""
        seeds = np.vstack([self.random.uniform(0, (WIDTH, HEIGHT), (420, 2)), self.in_towns(260, 0.75)])
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(seeds), extend_to=self.land))
        parcels = polygon_parts(shapely.GeometryCollection(list(shapely.intersection(cells, self.land))))
        middles = shapely.get_coordinates(shapely.centroid(parcels))
        order = np.lexsort(middles.T)  # GEOS versions return the cells in different orders
        parcels, middles = parcels[order], middles[order]
        outwards = (cdist(middles, self.centres) / self.radii).min(axis=1)
        wooded = np.sin(middles[:, 0] / 2_100 + 1) * np.cos(middles[:, 1] / 1_700) > 0.4
        chance = self.random.random(len(parcels))
        rules = {
            "commercial": outwards < 0.3,
            "residential": (outwards < 1) & (chance < 0.85),
            "industrial": (outwards < 1.5) & (chance > 0.6),
            "forest": wooded & (outwards > 1.5),
            "grassland": chance < 0.25,
        }
        return _frame(parcels, landuse=np.select(list(rules.values()), list(rules), "farmland"))

    def no_fly(self) -> gpd.GeoDataFrame:
        airfield = shapely.LineString([(7_000, 13_900), (8_500, 14_500)]).buffer(750, quad_segs=8)
        wetland = shapely.MultiPoint(self.random.normal((16_900, 3_300), 600, (7, 2))).convex_hull
        barracks = affinity.rotate(shapely.box(6_700, 1_200, 8_100, 2_100), 15)
        return _frame(
            [airfield, wetland.buffer(300, quad_segs=4), barracks], name=["Airfield", "Wetland reserve", "Barracks"]
        )

    def substations(self) -> gpd.GeoDataFrame:
        """One on the inland edge of each town."""
        inland = np.array([WIDTH / 2, HEIGHT / 2]) - self.centres
        angle = np.arctan2(inland[:, 1], inland[:, 0]) + self.random.uniform(0.5, 1.0, len(TOWNS))
        places = self.centres + 1.15 * self.radii[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        return _frame(shapely.points(places), name=[f"{name} substation" for name, _, _ in TOWNS])

    def power_network(self, substations: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
        places = shapely.get_coordinates(substations.geometry)
        lines, towers, line_of_tower = [], [], []
        for number, (start, end) in enumerate(_links(places, spare=2), 1):
            route = self._winding(places[start], places[end], bends=2, sway=0.05)
            steps = np.linspace(0, 1, int(route.length / _TOWER_SPACING) + 2)
            supports = shapely.line_interpolate_point(route, steps, normalized=True)
            lines.append(shapely.LineString(supports))
            towers += list(supports[1:-1])
            line_of_tower += [f"L{number}"] * (len(supports) - 2)
        voltages = self.random.choice([110, 220], len(lines), p=[0.7, 0.3])
        return (
            _frame(lines, name=[f"L{number + 1}" for number in range(len(lines))], voltage_kv=voltages),
            _frame(
                towers,
                name=[f"T{number + 1}" for number in range(len(towers))],
                line=line_of_tower,
                prob=self.random.choice([0.25, 0.5, 1.0], len(towers)),
            ),
        )

    def streets(self) -> gpd.GeoDataFrame:
        """Main roads between the towns, and a grid in each."""
        roads = [
            self._winding(self.centres[start], self.centres[end], bends=7, sway=0.02)
            for start, end in _links(self.centres, spare=3)
        ]
        kinds = ["main"] * len(roads)
        for centre, radius in zip(self.centres, self.radii):
            offsets = _BLOCK * np.arange(-(radius // _BLOCK), radius // _BLOCK + 1)
            halves = _BLOCK * (np.sqrt(radius**2 - offsets**2) // _BLOCK)
            rows = [[(-half, offset), (half, offset)] for offset, half in zip(offsets, halves) if half > 0]
            grid = shapely.MultiLineString(rows + [[point[::-1] for point in row] for row in rows])
            grid = affinity.translate(affinity.rotate(grid, self.random.uniform(0, 90), (0, 0)), *centre)
            local, _ = single_parts(shapely.intersection(shapely.get_parts(grid), self.land.buffer(-60)))
            roads += list(local)
            kinds += ["local"] * len(local)
        return _frame(roads, name=[f"R{number + 1}" for number in range(len(roads))], kind=kinds)

    def points_of_interest(self) -> gpd.GeoDataFrame:
        places = self.in_towns(140, 0.5)
        places = places[shapely.contains_xy(self.land, *places.T)][:120]
        kinds = self.random.choice(list(POI_VISITS_A_YEAR), len(places), p=[0.1, 0.05, 0.2, 0.15, 0.15, 0.35])
        return _frame(
            shapely.points(places),
            name=[f"P{number + 1}" for number in range(len(places))],
            kind=kinds,
            freq=[POI_VISITS_A_YEAR[kind] for kind in kinds],
        )

    def candidates(
        self, streets: gpd.GeoDataFrame, substations: gpd.GeoDataFrame, no_fly: gpd.GeoDataFrame
    ) -> gpd.GeoDataFrame:
        """The substations, and plots beside roads, dearer to build on the further they are from power."""
        main = streets.geometry[streets["kind"] == "main"].to_numpy()
        along = shapely.line_interpolate_point(main[:, None], np.linspace(0.1, 0.9, 5), normalized=True)
        plots = np.vstack([shapely.get_coordinates(along.ravel()), self.in_towns(24, 0.6)])
        plots += self.random.normal(0, 120, plots.shape)
        free = self.land.difference(shapely.union_all(no_fly.geometry))
        supplies = shapely.get_coordinates(substations.geometry)
        places = np.vstack([supplies, plots[shapely.contains_xy(free, *plots.T)]])
        to_power = cdist(places, supplies).min(axis=1)
        return _frame(
            shapely.points(places),
            name=[f"C{number + 1}" for number in range(len(places))],
            build=np.round(12_000 + 1.5 * to_power + self.random.uniform(0, 4_000, len(places)), -2),
            upkeep=np.round(self.random.uniform(800, 1_600, len(places)), -1),
            failure=np.round(self.random.uniform(0.05, 0.3, len(places)), 2),
            to_power_m=np.round(to_power),
        )

    def in_towns(self, count: int, spread: float) -> Floats:
        town = self.random.choice(len(TOWNS), count, p=self.radii**2 / (self.radii**2).sum())
        return self.centres[town] + self.random.normal(0, spread, (count, 2)) * self.radii[town, None]

    def _winding(self, start: Floats, end: Floats, bends: int, sway: float) -> Any:
        across = np.array([start[1] - end[1], end[0] - start[0]])
        drift = np.cumsum(self.random.normal(0, sway, bends + 2))
        drift -= np.linspace(drift[0], drift[-1], bends + 2)
        return shapely.LineString(np.linspace(start, end, bends + 2) + drift[:, None] * across)


def _links(places: Floats, spare: int) -> list[tuple[int, int]]:
    """A spanning tree, and the shortest further links, which close loops."""
    metres = cdist(places, places)
    tree = [(int(min(pair)), int(max(pair))) for pair in zip(*minimum_spanning_tree(metres).nonzero())]
    others = sorted((pair for pair in combinations(range(len(places)), 2) if pair not in tree), key=metres.item)
    return tree + others[:spare]
