"""Reading UAS geographical zones from ED-269, ED-318, GeoJSON, KML and OpenAir files."""
