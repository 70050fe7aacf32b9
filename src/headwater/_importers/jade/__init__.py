"""Importing an input folder of JADE or DOASA as a case.

Start at `convert.py`, which calls the other modules in order. `folder.py` finds the files.
"""

from headwater._importers.jade.importing import import_jade

__all__ = ["import_jade"]
