"""Our search for flights to ships: annealing over ruin and recreate."""
