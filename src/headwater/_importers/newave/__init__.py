"""Importing a NEWAVE deck as a case.

Start at `convert.py`, which calls the other modules in order. `deck.py` reads the files.
"""

from headwater._importers.newave.importing import import_newave

__all__ = ["import_newave"]
