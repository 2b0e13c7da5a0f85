"""The zones of a file, whichever of the layouts it has."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.geozones.periods import Applicability, applicability
from uav_nest_planner.formats.geozones.values import DamageError, code, items, member, moment, text
from uav_nest_planner.formats.geozones.volumes import Volume, volumes_of
from uav_nest_planner.text import tr

UNKNOWN = "unknown"
_KINDS = {
    "PROHIBITED": "prohibited",
    "REQ_AUTHORISATION": "authorisation",
    "REQ_AUTHORIZATION": "authorisation",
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


@dataclass(frozen=True)
class ZoneFile:
    """`damage` holds a sentence for each zone that could not be read."""

    zones: list[Zone]
    damage: list[str]
    valid_to: datetime | None


def read_geozones(path: str) -> ZoneFile:
    document = _load(path)
    zones, damage = [], []
    for position, record in enumerate(_records(document, path), 1):
        properties = member(record, "properties") or record
        zone_id = text(member(properties, "identifier")) or text(member(record, "id")) or f"#{position}"
        name = text(member(properties, "name"))
        title = zone_id if name in ("", zone_id) else f"{zone_id} ({name})"
        try:
            volumes = list(volumes_of(member(record, "geometry")))
            if not volumes:
                raise DamageError(tr("it has no geometry."))
        except DamageError as error:
            damage.append(tr("Zone {zone}: {problem}", zone=title, problem=error))
            continue
        # ED-269 has a `type` too, which ED-318 renamed `variant`.
        kind = _KINDS.get(code(member(properties, "restriction", "type")), UNKNOWN)
        when = applicability(member(properties, "limitedApplicability", "applicability"))
        zones.append(Zone(title, kind, volumes, when, {"zone_id": zone_id, "name": name, **_details(properties)}))
    return ZoneFile(zones, damage, moment(member(member(document, "metadata"), "validTo")))


def _load(path: str) -> Any:
    try:
        return json.loads(Path(path).read_bytes(), strict=False, object_pairs_hook=_without_repeats)
    except OSError as error:
        problem = tr("it cannot be read ({reason}).", reason=error.strerror)
    except UnicodeDecodeError:
        problem = tr("it is not text in UTF-8. Unpack it if it is an archive, or save it as UTF-8.")
    except json.JSONDecodeError as error:
        place = {"line": error.lineno, "column": error.colno}
        problem = tr("it is not valid JSON at line {line}, column {column}. Correct it, or download it again.", **place)
    except DamageError as error:
        problem = str(error)
    except (ValueError, RecursionError):
        problem = tr("it is not an ED-269 or ED-318 file, which lists zones under features or UASZoneList.")
    raise _file_error(path, problem)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep the last of two members with one name, which could lose a zone unseen."""
    record: dict[str, Any] = {}
    for name, value in pairs:
        if record.setdefault(name, value) is not value and record[name] != value:
            raise DamageError(tr('an object has two different members "{name}". Keep one.', name=text(name)))
    return record


def _records(document: Any, path: str) -> list[Any]:
    if isinstance(document, list):
        return document
    if member(document, "geometry") is not None:
        return [document]
    lists = [member(document, name) for name in ("UASZoneList", "features")]
    if not any(isinstance(found, (list, dict)) for found in lists):
        problem = tr("it is not an ED-269 or ED-318 file, which lists zones under features or UASZoneList.")
        raise _file_error(path, problem)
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


def _file_error(path: str, problem: str) -> InputError:
    return InputError(tr('File "{path}": {problem}', path=path, problem=problem))
