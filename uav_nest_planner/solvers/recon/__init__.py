"""Disaster reconnaissance: see every task, urgent ones first, and land the last drone as early as possible."""
