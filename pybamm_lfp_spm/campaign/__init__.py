"""From a study's files to one table of tests, and from that table to what a fit may see.

`logs` reads the files, and `plan` cuts them into the rows of `table`. All else only reads those
rows: `questions` and `planning` for the plan, and `preparation` for the fit.
"""
