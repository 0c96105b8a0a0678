"""From a user's file to a labelled array."""
