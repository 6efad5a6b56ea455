"""Okabe and Ito's colours, which stay apart for colour-blind readers, and each model's marks."""

SKY, BLUE, ORANGE, RED = "#56B4E9", "#0072B2", "#E69F00", "#D55E00"
GREEN, PINK, GREY, BLACK = "#009E73", "#CC79A7", "#666666", "#000000"
COLOURS = {"spm": SKY, "spm+": BLUE, "ecm": ORANGE, "ecm+": RED}
MARKERS = {"spm": "▼", "spm+": "●", "ecm": "▲", "ecm+": "■"}
