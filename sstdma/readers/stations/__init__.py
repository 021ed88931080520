"""Tables about stations: their carriers, beams, positions, demands and rates, and their fades."""
