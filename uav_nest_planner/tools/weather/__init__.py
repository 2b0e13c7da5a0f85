"""How often the weather lets an aircraft fly."""
