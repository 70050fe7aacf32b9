"""Gas pressures: Weymouth's equation, stations and regulators, and the outlines that bound them."""
