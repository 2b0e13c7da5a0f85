"""Reading and writing files: tables, zones, AIS, missions and plans."""
