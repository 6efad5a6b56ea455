"""The identified cell: stored, shipped, simulated and estimated."""
