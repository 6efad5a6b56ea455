"""What every fit shares: the unknowns, the cost and the confidence intervals."""
