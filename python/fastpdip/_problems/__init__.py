"""The problem classes, and random instances of them."""
