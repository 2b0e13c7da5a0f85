"""A module per tool, named by its id, with `run(job)`; and the reading and writing that they share."""
