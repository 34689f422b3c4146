"""FuRIA: activity in fuzzy regions of the brain and fuzzy frequency bands, as features.

Lotte, Lécuyer and Arnaldi, IEEE Transactions on Signal Processing 57(8), 2009. Equation numbers
in this package are that paper's. `search.learn` runs the steps: `sources` (head model and
sLORETA), `survey` (what differs between the classes), `clustering`, and `regions` (fuzzy sets).
"""
