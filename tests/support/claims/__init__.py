"""Ordinary models in raw units, on which a false status is tempting.

With the key "first", a Solver starts on those data and is then updated.
"""
