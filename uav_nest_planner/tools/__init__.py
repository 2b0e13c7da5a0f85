"""A package for each family, with a module for each tool that is named by the tool's id and has `run(job)`."""
