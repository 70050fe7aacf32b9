"""NEWAVE decks as cases."""

from headwater._importers.newave.importing import import_newave

__all__ = ["import_newave"]
