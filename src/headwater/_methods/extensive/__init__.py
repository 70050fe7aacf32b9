"""Many stages as one LP: the whole scenario tree, or one scenario with perfect foresight."""
