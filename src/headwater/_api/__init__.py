"""The steps of a run, put together."""
