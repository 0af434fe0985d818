"""Private: AUC, the other measures, and the tests between methods."""
