"""Our search for layouts: annealing, guided by the Lagrangian bound."""
