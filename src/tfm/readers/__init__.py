"""From a user's file to a labelled array. `read` has the public function."""
