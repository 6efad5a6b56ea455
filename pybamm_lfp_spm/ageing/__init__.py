"""From a cell and its later check-ups to a cell for each age, and the trend."""
