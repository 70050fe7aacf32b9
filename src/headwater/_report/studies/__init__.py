"""The pages of the studies, one module for each."""
