"""What compiled code stands on: Numba settings, its cache, structs and pointers."""

from headwater._lp.native.versions import check_numba

check_numba()
