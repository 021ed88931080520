"""Station tables: a row for each station, with its carriers, beams, position and demand."""
