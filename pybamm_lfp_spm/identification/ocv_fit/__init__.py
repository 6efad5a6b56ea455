"""The parts of step 1: its least-squares problem, its corrections and the curve's shape."""
