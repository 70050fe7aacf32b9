"""Rivers: hydro plants, their heads, diversions and equivalent reservoirs."""
