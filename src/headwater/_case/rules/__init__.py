"""Rules that span several cells or tables."""


def check_rules(context):
    """Apply every rule."""
