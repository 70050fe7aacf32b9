"""Gas pressures: Weymouth's equation in straight segments, as a MILP."""
