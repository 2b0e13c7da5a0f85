"""The placemarks in every folder of a KML or KMZ file. GDAL drops what it cannot read, so it is not used here."""

from __future__ import annotations

import codecs
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from uav_nest_planner.catalog.coordinates import WGS84, systems_in
from uav_nest_planner.formats.geozones.outlines import position
from uav_nest_planner.formats.geozones.values import DamageError, text
from uav_nest_planner.geo.offsets import convert
from uav_nest_planner.text import tr

Ring = list[list[float]]
_MOST_BYTES = 500_000_000  # unpacked
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Model", "Track", "MultiTrack")
_BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


@dataclass
class Placemark:
    """`areas` are polygons as lists of rings. With none and no `problem`, it is a pin. `folders` run inwards."""

    name: str
    folders: tuple[str, ...]
    data: dict[str, str] = field(default_factory=dict)
    areas: list[list[Ring]] = field(default_factory=list)
    pins: Ring = field(default_factory=list)
    problem: str = ""

    @property
    def is_pin(self) -> bool:
        return not self.areas and not self.problem


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    children: list[_Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def within(self, *tags: str) -> Iterator[_Element]:
        for child in self.children:
            yield from [child] if child.tag in tags else child.within(*tags)

    def own(self, tag: str) -> str:
        return next((text(child.text) for child in self.children if child.tag == tag), "")


def read_kml(path: str) -> list[Placemark]:
    """A file that cannot be read at all raises DamageError."""
    try:
        documents = _documents(path)
        return [mark for data in documents.values() for mark in _placemarks(_parsed(data), (), set(documents), WGS84)]
    except OSError as error:
        raise DamageError(tr("it cannot be read ({reason}).", reason=error.strerror)) from error
    except expat.ExpatError as error:
        problem = tr("it is not valid KML at line {line}. Correct it, or download it again.", line=error.lineno)
        raise DamageError(problem) from error
    except (UnicodeError, LookupError) as error:
        raise DamageError(tr("it is not text in UTF-8, and names no other encoding. Save it as UTF-8.")) from error
    except (RecursionError, *_BROKEN_ARCHIVE) as error:
        raise _not_kml() from error


def _not_kml() -> DamageError:
    return DamageError(tr("it is not a KML or KMZ file, or is damaged. Download it again."))


def _documents(path: str) -> dict[str, bytes]:
    if not zipfile.is_zipfile(path):
        return {"": Path(path).read_bytes()}
    with zipfile.ZipFile(path) as archive:
        # macOS packs a "._" file of its own beside each real one.
        members = [
            item for item in archive.infolist() if re.search(r"(^|/)(?!\._)[^/]*\.(ov)?kml$", item.filename, re.I)
        ]
        if not members or sum(item.file_size for item in members) > _MOST_BYTES:
            raise _not_kml()
        return {item.filename: archive.read(item) for item in members}


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data)
    name = declared[1].decode().lower() if declared else "utf-8"
    return data.decode("utf-8-sig" if name.startswith("utf") else "gb18030" if name.startswith("gb") else name)


def _parsed(data: bytes) -> _Element:
    """Without namespaces, because Google Earth writes prefixes that it never declares."""
    parser, open_elements = expat.ParserCreate(), [_Element("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag.rpartition(":")[2], attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_entity(*_: Any) -> None:
        raise _not_kml()

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.EntityDeclHandler = refuse_entity
    parser.Parse(_decoded(data).lstrip(), True)
    if open_elements[0].children[0].tag not in ("kml", "Document", "Folder", "Placemark"):
        raise _not_kml()
    return open_elements[0]


def _placemarks(parent: _Element, folders: tuple[str, ...], packed: set[str], system: str) -> Iterator[Placemark]:
    for element in parent.within("Document", "Folder", "Placemark", "NetworkLink"):
        # Ovital may write the shifted degrees of Chinese web maps, and says so.
        name, own_system = element.own("name"), next(iter(systems_in(element.own("OvCoordType"))), system)
        if element.tag == "Placemark":
            yield _placemark(element, name, folders, own_system)
        elif element.tag == "NetworkLink":
            link = next((text(href.text) for href in element.within("href")), "")
            if posixpath.normpath(link) not in packed:
                problem = tr('it is a link to "{link}". Download that file, and give it instead.', link=link)
                yield Placemark(name, folders, problem=problem)
        else:
            yield from _placemarks(element, (*folders, name), packed, own_system)


def _placemark(element: _Element, name: str, folders: tuple[str, ...], system: str) -> Placemark:
    def true(ring: Ring) -> Ring:
        return ring if system == WGS84 or not ring else list(convert(np.array(ring), system, WGS84).tolist())

    data = {"description": element.own("description")}
    for item in element.within("Data", "SimpleData"):
        data[item.attributes.get("name", "")] = item.own("value") or text(item.text)
    mark = Placemark(name, folders, data)
    try:
        mark.areas = [list(map(true, area)) for shape in element.within(*_SHAPES) for area in _areas(shape)]
        if not mark.areas:
            mark.pins = true([pin for point in element.within("Point") for pin in _positions(point.own("coordinates"))])
        if not mark.areas and not mark.pins:
            raise DamageError(tr("it has no geometry."))
    except DamageError as error:
        mark.problem = str(error)
    return mark


def _areas(shape: _Element) -> Iterator[list[Ring]]:
    if shape.tag == "MultiGeometry":
        for part in shape.within(*_SHAPES):
            yield from _areas(part)
    elif shape.tag == "Polygon":
        shells, holes = (
            [_ring(ring) for side in shape.within(tag) for ring in side.within("coordinates")]
            for tag in ("outerBoundaryIs", "innerBoundaryIs")
        )
        if not shells:
            raise DamageError(tr("its outline encloses no area."))
        yield from ([shell, *(holes if len(shells) == 1 else [])] for shell in shells)
    elif shape.tag != "Point":
        rings = [_ring(ring) for ring in shape.within("coordinates")]
        if len(rings) != 1 or (shape.tag != "LinearRing" and rings[0][0] != rings[0][-1]):
            raise DamageError(tr("it is a path that does not close. Close it, or remove it if it is not a zone."))
        yield rings


def _ring(coordinates: _Element) -> Ring:
    ring = _positions(coordinates.text)
    if not ring:
        raise DamageError(tr("its outline encloses no area."))
    return ring


def _positions(written: str) -> Ring:
    return [list(position(item.split(","))) for item in re.sub(r"\s*,\s*", ",", written).split()]
