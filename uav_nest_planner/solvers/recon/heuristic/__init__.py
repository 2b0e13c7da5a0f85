"""Our search for reconnaissance plans: annealing over ruin and recreate."""
