"""Official airspace files as layers of zones."""
