"""What runs beside a live cell. It sees no later sample, unless asked to smooth."""
