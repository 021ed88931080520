"""What watches a run as it goes."""
