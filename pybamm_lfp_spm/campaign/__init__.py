"""From logs to one table of tests, and from that table to what a fit may see.

`files/` reads the logs, and `cutting` makes a row of `table` from each test in them. All else only
reads those rows: `size`, `one_cell` and `roles` for the plan, and `preparation` for the fit.
"""
