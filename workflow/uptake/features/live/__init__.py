"""The features of a question at any moment: given a list's members so far, who is its next?

The list is an item's adopters, or an entity's items. `questions.py` finds the candidates, and `signals.py` describes
them. Neither looks at more than a few hundred lists, so the cost of a question hardly grows with the study.
"""
