"""Fitting modes to a frame: spare time for a static plan, and a plan for each adaptive frame."""
