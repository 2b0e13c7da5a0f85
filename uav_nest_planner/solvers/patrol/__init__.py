"""Road and line patrol: walks that cover a network, with their bases and take-off times."""
