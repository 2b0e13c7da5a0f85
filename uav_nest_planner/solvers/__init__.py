"""Arrays in, plans out: a package per model family, and what the families share."""
