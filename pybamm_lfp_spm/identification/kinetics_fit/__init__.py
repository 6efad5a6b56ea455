"""The parts of step 2: its problem, the choice of terms and the user's bounds."""
