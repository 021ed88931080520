"""Schedules for any limits, where demands may be split and there is no guard."""
