"""What a fit knows of its data besides the numbers: times, labels and transforms."""
