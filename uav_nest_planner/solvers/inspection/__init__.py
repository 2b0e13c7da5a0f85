"""Inspection rounds: choosing nests and their sorties together."""
