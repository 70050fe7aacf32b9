"""Inflow histories, in the layouts that hydrologists keep."""

from headwater._case.history.load import load_history

__all__ = ["load_history"]
