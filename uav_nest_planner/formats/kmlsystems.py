"""The coordinate system that Ovital writes into a KML file, as <OvCoordType>. GDAL passes over it."""

from __future__ import annotations

import re
import zipfile
from dataclasses import dataclass, field

from uav_nest_planner.catalog.coordinates import WGS84, systems_in

_MOST_BYTES = 1 << 30
_TAG = re.compile(r"<OvCoordType>\s*([^<]*?)\s*<", re.IGNORECASE)
_VERTEX = re.compile(r"<coordinates>\s*([-\d.]+)\s*,\s*([-\d.]+)")


@dataclass
class Stated:
    """The file's system, or each placemark's by the vertices that its shapes begin with, if they differ."""

    usual: str = ""
    by_vertex: dict[tuple[float, float], str] = field(default_factory=dict)

    def at(self, lon: float, lat: float) -> str:
        return self.by_vertex.get((round(lon, 7), round(lat, 7)), self.usual)


def stated_in(path: str) -> Stated:
    text = _text(path)
    if not _TAG.search(text):
        return Stated()
    start, *placemarks = re.split(r"<Placemark[\s>]", text)
    general = _system(start, WGS84)
    systems = [_system(placemark, general) for placemark in placemarks]
    stated = Stated(max(sorted(set(systems)), key=systems.count, default=general))
    for placemark, system in zip(placemarks, systems):
        if system != stated.usual:
            vertices = _VERTEX.findall(placemark)
            stated.by_vertex.update({(round(float(lon), 7), round(float(lat), 7)): system for lon, lat in vertices})
    return stated


def _system(text: str, otherwise: str) -> str:
    tag = _TAG.search(text)
    return next(iter(systems_in(tag[1])), otherwise) if tag else otherwise


def _text(path: str) -> str:
    """Only ASCII matters here, so dropping the zero bytes reads UTF-16 too."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if name.lower().endswith("kml")]
            content = b"".join(archive.open(name).read(_MOST_BYTES // len(members)) for name in members)
    else:
        with open(path, "rb") as stream:
            content = stream.read(_MOST_BYTES)
    return content.replace(b"\0", b"").decode("latin-1")
