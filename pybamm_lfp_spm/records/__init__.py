"""Measurements: reading, checking, finding rests and pulses. Knows no model."""
