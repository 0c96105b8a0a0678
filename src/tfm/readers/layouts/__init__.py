"""Where the times, the labels and the values stand in a table or an array."""
