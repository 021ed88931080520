"""The verdict: whether the queues are stable, whether the requirements are met, and how surely.

`judge` is the place to start reading.
"""
