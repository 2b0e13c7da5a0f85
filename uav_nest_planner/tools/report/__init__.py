"""A plan as one page."""
