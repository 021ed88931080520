"""What a run is given: its setup, its traffic and its modes, and the clock that counts them."""
