"""The zones of a file, whichever of the layouts it has."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.geozones import openair
from uav_nest_planner.formats.geozones.flattened import facility_zone, is_facility_cell
from uav_nest_planner.formats.geozones.kml import Placemark, read_kml
from uav_nest_planner.formats.geozones.periods import Applicability, applicability
from uav_nest_planner.formats.geozones.values import DamageError, code, items, member, moment, text
from uav_nest_planner.formats.geozones.volumes import Volume, volumes_of
from uav_nest_planner.text import tr

UNKNOWN = "unknown"
_KINDS = {
    "PROHIBITED": "prohibited",
    "REQ_AUTHORISATION": "authorisation",
    "REQ_AUTHORIZATION": "authorisation",
    "AUTHORISATION": "authorisation",
    "CONDITIONAL": "conditional",
    "USPACE": "uspace",
    "U_SPACE": "uspace",
    "NO_RESTRICTION": "none",
}


@dataclass(frozen=True)
class Zone:
    """`title` names it in messages. `details` are its descriptive texts, by the name of their output field."""

    title: str
    kind: str
    volumes: list[Volume]
    when: Applicability
    details: dict[str, str]


@dataclass
class ZoneFile:
    """`damage` holds a sentence for each zone that could not be read. `pins` are the names of a KML file's."""

    zones: list[Zone] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)
    pins: list[str] = field(default_factory=list)
    valid_to: datetime | None = None
    is_facility_grid: bool = False


class _Entry(NamedTuple):
    """A zone of any layout: its properties as ED-269 names them, and a way to read its volumes."""

    properties: Any
    volumes: Callable[[], Iterable[Volume]]
    record: Any = None


def read_geozones(path: str) -> ZoneFile:
    found = ZoneFile()
    try:
        entries = list(_entries(path, found))
    except DamageError as error:
        raise InputError(tr('File "{path}": {problem}', path=path, problem=error)) from None
    for position, (properties, read_volumes, record) in enumerate(entries, 1):
        zone_id = text(member(properties, "identifier", "zone_id")) or text(member(record, "id")) or f"#{position}"
        name = text(member(properties, "name"))
        title = zone_id if name in ("", zone_id) else f"{zone_id} ({name})"
        try:
            volumes = list(read_volumes())
            if not volumes:
                raise DamageError(tr("it has no geometry."))
        except DamageError as error:
            found.damage.append(tr("Zone {zone}: {problem}", zone=title, problem=error))
            continue
        # ED-269 has a `type` too, which ED-318 renamed `variant`.
        kind = _KINDS.get(code(member(properties, "restriction", "type", "kind")), UNKNOWN)
        when = applicability(member(properties, "limitedApplicability", "applicability"))
        found.zones.append(Zone(title, kind, volumes, when, {"zone_id": zone_id, "name": name, **_details(properties)}))
    return found


def _entries(path: str, found: ZoneFile) -> Iterator[_Entry]:
    """The layout is told by the content, since publishers name their files as they please."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise DamageError(tr("it cannot be read ({reason}).", reason=error.strerror)) from None
    content = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    if data.startswith(b"PK") or content.lstrip().startswith("<"):
        yield from _placemarks(path, found)
    elif openair.is_openair(content) and not content.lstrip().startswith(("{", "[")):
        if "\N{REPLACEMENT CHARACTER}" in content:  # older files are in Windows' western code page
            content = data.decode("cp1252", "replace")
        yield from (_Entry(airspace.properties, airspace.volumes) for airspace in openair.airspaces(content))
    else:
        yield from _features(_load(data), found)


def _placemarks(path: str, found: ZoneFile) -> Iterator[_Entry]:
    for mark in read_kml(path):
        if mark.is_pin and member(mark.data, "radius", "radius_m") is None:
            found.pins.append(mark.name or "?")
            continue
        # A folder's name, such as Prohibited, may be all that tells the kind.
        kind = next((folder for folder in mark.folders[::-1] if code(folder) in _KINDS), None)
        own = {"kind": kind, "reason": list(mark.folders[1:]), "message": mark.data.get("description")}
        properties = {**own, **mark.data, "name": mark.name or member(mark.data, "name")}
        yield _Entry(properties, partial(_volumes_of_placemark, mark))


def _volumes_of_placemark(mark: Placemark) -> Iterator[Volume]:
    if mark.problem:
        raise DamageError(mark.problem)
    shapes = [{"type": "Point", "coordinates": pin} for pin in mark.pins]
    return volumes_of({"type": "MultiPolygon", "coordinates": mark.areas} if mark.areas else shapes, mark.data)


def _features(document: Any, found: ZoneFile) -> Iterator[_Entry]:
    if member(member(document, "properties") or document, "exceededTransferLimit"):
        raise DamageError(
            tr("the server sent only a part of its zones. Download a smaller area, or the whole data set.")
        )
    found.valid_to = moment(member(member(document, "metadata"), "validTo"))
    for record in _records(document):
        properties = member(record, "properties")
        if is_facility_cell(properties):
            properties, found.is_facility_grid = facility_zone(properties), True
        geometry = member(record, "geometry") or member(properties, "geometry")
        yield _Entry(properties or record, partial(volumes_of, geometry, properties), record)


def _load(data: bytes) -> Any:
    try:
        return json.loads(data, strict=False, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        problem = tr("it is not text in UTF-8. Unpack it if it is an archive, or save it as UTF-8.")
    except json.JSONDecodeError as error:
        place = {"line": error.lineno, "column": error.colno}
        problem = tr("it is not valid JSON at line {line}, column {column}. Correct it, or download it again.", **place)
        if error.pos == 0 and b"{" not in data:
            raise _unknown_layout() from None
    except (ValueError, RecursionError):
        raise _unknown_layout() from None
    raise DamageError(problem)


def _unknown_layout() -> DamageError:
    return DamageError(tr("it is not an ED-269, ED-318, GeoJSON, KML or OpenAir file. Save it as one of those."))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep the last of two members with one name, which could lose a zone unseen."""
    record: dict[str, Any] = {}
    for name, value in pairs:
        if record.setdefault(name, value) is not value and record[name] != value:
            raise DamageError(tr('an object has two different members "{name}". Keep one.', name=text(name)))
    return record


def _records(document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if member(document, "geometry") is not None:
        return [document]
    lists = [member(document, name) for name in ("UASZoneList", "features")]
    if not any(isinstance(found, (list, dict)) for found in lists):
        raise _unknown_layout()
    return [record for found in lists for record in items(found)]


def _details(properties: Any) -> dict[str, str]:
    def texts(records: list[Any], *names: str) -> str:
        found = (text(member(record, name)) for record in records for name in names)
        return "; ".join(dict.fromkeys(filter(None, found)))

    authorities = items(member(properties, "zoneAuthority"))
    return {
        "country": texts([properties], "country"),
        "reasons": texts([properties], "reason", "otherReasonInfo"),
        "conditions": texts([properties], "restrictionConditions", "uSpaceClass"),
        "message": texts([properties], "message"),
        "authority": texts(authorities, "name"),
        "contact": texts(authorities, "service", "contactName", "email", "phone", "siteURL"),
        "notice": texts(authorities, "intervalBefore"),
    }
