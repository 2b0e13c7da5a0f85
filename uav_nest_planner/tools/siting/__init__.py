"""Placing nests."""
