"""A deck's hydro plants: their data, rivers, modifications, expansion, head and inflows."""
