"""What the cells of one column mean: numbers, units, codes, labels and dates."""
