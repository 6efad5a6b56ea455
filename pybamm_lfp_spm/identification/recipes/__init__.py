"""What step 2 fits in each of the four models."""
