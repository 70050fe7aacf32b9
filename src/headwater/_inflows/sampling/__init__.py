"""Drawing from a PAR(p) model: openings for training, and synthetic series for simulation."""
