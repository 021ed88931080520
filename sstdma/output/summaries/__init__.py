"""Results in words and small tables, which the terminal, the report and notebooks all show."""
