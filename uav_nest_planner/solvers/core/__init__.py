"""What every family's solvers share: the clock, annealing, populations, subsets and HiGHS."""
