"""Choosing shore bases for many scenarios of traffic."""
