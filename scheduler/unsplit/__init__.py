"""Schedules in which each pair has one window: `split = false`."""
