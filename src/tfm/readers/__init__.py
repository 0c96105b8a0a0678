"""From a user's file to a labelled array.

`read` has the public function, and `source` leads the work. A module of `formats` opens the file,
and one of `layouts` finds the times, labels and values in it. Then `stack` joins several sheets or
variables, `selection` leaves out what was not wanted, and `screen` checks the values.

Throughout, ``notes`` is a list to which a function adds what the user should know about how the
data were read. Each note becomes a warning.
"""
