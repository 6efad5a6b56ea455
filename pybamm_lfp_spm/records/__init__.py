"""The Record, and what it shows: rests, pulses and OCV branches. Knows no file, no model."""
