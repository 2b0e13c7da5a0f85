"""Monitoring moving ships, and making the traffic to plan for."""
