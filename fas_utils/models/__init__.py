"""The models, nearly all in a file each. A class's docstring has its formula.

The methods are written for speed and for accuracy in the tail. The book's open cells
write the same formulas plainly, and docs/api.md says where. docs/contributing.md shows
how to add a model.

model.py, channel_model.py and sampled_model.py hold what the models share, and
equal_correlation.py has the integral on which three closed forms rest.
"""
