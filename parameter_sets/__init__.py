"""The shipped cells, as data."""
