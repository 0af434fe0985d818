"""`uptake init`: guess a study from samples of the files, by their values first and their names second."""
