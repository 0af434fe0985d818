"""What `uptake init` guesses from samples of the files, by their values first and their names second."""
