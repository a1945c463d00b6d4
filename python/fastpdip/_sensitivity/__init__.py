"""How the answer moves with the data."""
