"""The compiled loops over stages, openings and scenarios. They run without the GIL."""
