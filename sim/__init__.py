"""The SimPy model of the switch and the ground stations. It reads no files and knows no units.

Start at `sim.model`, which tells the story of a frame. Describe a run with a `Setup`, and run
it with `sim.measurement.simulate`.
"""
