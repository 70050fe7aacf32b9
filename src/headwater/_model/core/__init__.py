"""What all components share: the stage being built, its solution, stores and flows."""
