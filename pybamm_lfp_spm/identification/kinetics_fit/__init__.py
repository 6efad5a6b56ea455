"""The parts of step 2: its problem, the user's limits, and the check of its shape."""
