"""Scripts that maintain the book. They are not part of fas_utils.

publishing/     the PDF and the site
extensions/     the Sphinx extensions that turn notebooks into pages
handouts/       the worksheets and the homework
notebooks/      reading, running, folding and renumbering the chapters
conventions.py  the checks of a chapter, which ``make test`` runs too
repository.py   the book's address on GitHub, for the handouts and the site
sweep_part.py   the choice of a few minutes of the sweeps, for CI
"""
