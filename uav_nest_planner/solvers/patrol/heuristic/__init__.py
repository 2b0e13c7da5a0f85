"""Our search for patrols: Euler tours, improved by annealing."""
