"""The power system: buses, lines, thermal plants, renewables, batteries and limits."""
