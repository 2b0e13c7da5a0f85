"""Inspection rounds: layers in, nests and sorties out."""
