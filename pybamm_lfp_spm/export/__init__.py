"""A model in formats that other tools read."""
