"""From bytes to a Record: formats, headers, units, signs and clocks. Knows no chemistry."""
