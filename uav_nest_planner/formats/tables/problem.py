"""What the table readers raise."""


class TableError(Exception):
    """A clause and its fix. The caller knows which input the table is, and says so first."""
