"""The ways to run the core: once, repeatedly, or on a batch."""
