"""Recurrences, tables, CasADi on arrays and the optimiser. Nothing here knows a battery."""

import numpy as np

# glibc returns freed memory to the system until it has once freed a large block. Without this one,
# which is never touched, a third of a replay goes into fetching the same pages again and again.
np.empty(16 * 2**20, np.uint8)
