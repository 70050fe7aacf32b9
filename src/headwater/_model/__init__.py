"""The equations of each kind of component, and the results read from their solutions."""
