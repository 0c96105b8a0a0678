"""What the text of a cell means: a number, a label or a time."""
