"""Static plans with a low mean delay, by annealing on a queueing estimate."""
