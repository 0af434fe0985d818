"""Private: the state that moves forward a week at a time; distances, powers and training sets."""
