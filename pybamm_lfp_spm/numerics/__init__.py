"""Recurrences, tables, CasADi on arrays and the IPOPT driver. Nothing here knows a battery."""
