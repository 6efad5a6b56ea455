"""`identify`, `compare` and `fit_ocv`: the run of a study, and its result."""
