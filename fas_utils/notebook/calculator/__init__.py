"""The calculator's form in a live notebook.

physics  a device, and the ports and margins that it needs
text     the form's fields, its messages, and the answer in words
picture  the outage curves
form     the widgets

Notebooks that were handed out import ``show_calculator`` from here, so it may not move.
"""

from .form import show_calculator

__all__ = ["show_calculator"]
