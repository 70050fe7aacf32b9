"""The forward and backward passes, compiled so that they run without the GIL."""
