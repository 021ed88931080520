"""Carriers, beams, satellites and interference, turned into limits. `switch` joins the parts."""
