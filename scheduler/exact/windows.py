"""What a guard and `split = false` make of a problem."""

from scheduler.schedule import Problem


def counts_windows(problem: Problem) -> bool:
    """Whether it matters in how many windows a pair gets its slots."""
    return bool(problem.guard) or not problem.split


def stays_lit(problem: Problem) -> bool:
    """Whether windows count and may span modes, so that the order of the modes matters."""
    return counts_windows(problem) and not problem.reconfiguration
