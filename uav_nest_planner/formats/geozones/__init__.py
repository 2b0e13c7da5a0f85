"""Reading UAS geographical zones from EUROCAE ED-269 and ED-318 files."""
