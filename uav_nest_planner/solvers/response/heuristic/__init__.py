"""The search: a start from expected cover, then annealing on the replay."""
