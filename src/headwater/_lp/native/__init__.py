"""What compiled code stands on: Numba settings, its cache, structs and pointers."""
