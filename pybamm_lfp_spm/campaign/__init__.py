"""A lab's tests made ready for a fit, and each model scored on them."""
