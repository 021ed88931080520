"""Results as plain data: all that a report needs, and nothing that it takes to simulate."""
