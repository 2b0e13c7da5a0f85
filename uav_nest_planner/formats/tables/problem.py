"""What the table readers raise."""


class TableError(Exception):
    """A clause and its fix. The caller knows which input the table is, and says so first."""


class CodePageError(TableError):
    """The text is in a code page that is known, but not read."""
