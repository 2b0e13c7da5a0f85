"""Ranking sites and clustering tasks, before any siting model runs."""
