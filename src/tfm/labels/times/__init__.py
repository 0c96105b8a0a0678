"""Times: telling them from other labels, reading them, ordering them and continuing them."""
