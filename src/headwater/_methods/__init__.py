"""Solution methods. They know states and noise, not water or gas."""
