"""Study files, the run from files to a result, and the result."""
