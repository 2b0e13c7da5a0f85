"""Official airspace files."""

from __future__ import annotations

from uav_nest_planner.catalog.parameters import (
    POLYGON,
    Choice,
    Flag,
    InputFile,
    Moment,
    Number,
)
from uav_nest_planner.catalog.tool import (
    DATETIME,
    REAL,
    TEXT,
    WHOLE,
    Column,
    OutputLayer,
    OutputValue,
    Tool,
)

IMPORTGEOZONES = Tool(
    "importgeozones",
    "Import UAS geographical zones",
    "data",
    "Turns an ED-269, ED-318, GeoJSON, KML or OpenAir file, or the FAA's facility grid, into polygons with their "
    "height limits, kind of restriction and times, ready to use as no-fly zones. The filters always keep a zone that "
    "might apply.",
    (
        InputFile(
            "INPUT",
            "Zone file",
            "A file as an aviation authority publishes it. Its format is detected.",
            file_filter="Zone files (*.json *.geojson *.kml *.kmz *.txt *.openair *.air);;All files (*)",
        ),
        Number(
            "FLIGHT_HEIGHT",
            "Flight height above ground",
            "Zones that certainly begin above this height are left out. Leave this empty to keep zones at every "
            "height. The layer remembers it, and cannot be used for higher flights.",
            optional=True,
            unit="m",
            most=1e5,
        ),
        Choice(
            "RESTRICTION",
            "Zones to keep",
            "Keep the zones that your flights must avoid. A zone of an unknown kind is always kept.",
            "all",
            options=(
                ("all", "All zones"),
                ("restricted", "All zones that restrict flight"),
                ("authorisation", "Prohibited, or needing authorisation"),
                ("prohibited", "Prohibited only"),
            ),
        ),
        Moment(
            "TIME",
            "First flight (UTC)",
            "Zones that end before this time are left out. Leave this empty to keep them all.",
            optional=True,
        ),
        Flag(
            "OVERFLY",
            "Leave out zones below the flight height",
            "Use this only if no flight takes off or lands in such a zone, because the drone would climb or descend "
            "through it.",
            advanced=True,
        ),
        Number(
            "HIGHEST_GROUND",
            "Highest ground above sea level",
            "The height of the highest ground that you will fly over. Without it, every zone whose lower limit is "
            "measured from sea level is kept.",
            optional=True,
            advanced=True,
            unit="m",
            least=-500,
            most=9000,
        ),
        Flag(
            "SKIP_DAMAGED",
            "Leave out zones that cannot be read",
            "Import the other zones, and name each unreadable zone in a warning. Plans will not avoid the zones that "
            "are left out.",
            advanced=True,
        ),
    ),
    (
        OutputLayer(
            "OUTPUT",
            "Geographical zones",
            "A polygon for each volume of each zone, in EPSG:4326.",
            POLYGON,
            (
                Column("zone_id", TEXT, "Zone"),
                Column("name", TEXT, "Name"),
                Column("country", TEXT, "Country"),
                Column("volume", WHOLE, "Volume of the zone"),
                Column("kind", TEXT, "Kind of restriction"),
                Column("reasons", TEXT, "Reasons"),
                Column("conditions", TEXT, "Conditions"),
                Column("message", TEXT, "Message"),
                Column("lower", REAL, "Lower limit, in the file's unit"),
                Column("lower_ref", TEXT, "Reference of the lower limit"),
                Column("upper", REAL, "Upper limit, in the file's unit"),
                Column("upper_ref", TEXT, "Reference of the upper limit"),
                Column("unit", TEXT, "Unit of the limits"),
                Column("lower_m", REAL, "Lower limit (m)"),
                Column("upper_m", REAL, "Upper limit (m)"),
                Column("radius_m", REAL, "Radius of a circle (m)"),
                Column("applies", TEXT, "Applies at the flight height (yes, maybe or below)"),
                Column("start_time", DATETIME, "Applies from (UTC)"),
                Column("end_time", DATETIME, "Applies until (UTC)"),
                Column("schedule", TEXT, "Periods, days and hours"),
                Column("authority", TEXT, "Authority"),
                Column("contact", TEXT, "Contact"),
                Column("notice", TEXT, "Notice needed (ISO 8601)"),
                Column("for_height", REAL, "Imported for this flight height (m)"),
                Column("clear_from", REAL, "Zones below this height were left out (m)"),
                Column("clear_to", REAL, "Zones from this height up were left out (m)"),
            ),
        ),
    ),
    (
        OutputValue("ZONE_COUNT", "Zones kept", WHOLE),
        OutputValue("VOLUME_COUNT", "Volumes kept", WHOLE),
        OutputValue("LEFT_OUT_COUNT", "Volumes filtered out", WHOLE),
        OutputValue("DAMAGED_COUNT", "Zones that could not be read", WHOLE),
    ),
)

TOOLS = (IMPORTGEOZONES,)
