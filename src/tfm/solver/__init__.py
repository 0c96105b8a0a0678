"""From settings and a series to a solution, with any gaps filled. Every fit goes through here."""
