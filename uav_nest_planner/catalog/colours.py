"""The colours that mean the same on the map, in the dock and in a report."""

# Okabe and Ito's and three of Paul Tol's, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"
INDIGO, OLIVE, WINE = "#332288", "#999933", "#882255"
WARNING = "#d55e00"  # kept for what is unserved, forbidden or wrong
SERIES = (BLUE, ORANGE, GREEN, PINK, INDIGO, SKY, OLIVE, WINE)  # for drones and curves, in turn
BLUES = ("#f6f9cf", "#a6dbb8", "#4bb5c3", "#2d7db6", "#26348f")  # from little to much
