"""The power system: buses, lines, thermal plants, renewables, markets, batteries and limits."""
