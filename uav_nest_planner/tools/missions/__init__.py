"""The parts of `exportmissions`."""
