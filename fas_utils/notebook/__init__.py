"""What the chapters use to show things: plot style, tables, explorers, self-checks.

plot_style    one colour and one line style for each model
tables        tables as Markdown
explorer      a picture with sliders; ``widgets`` shows it live, ``frames`` on a page
calculator    the form that sizes a device
answers       an exercise's checks; ``seals`` hides a value, ``slips`` names a fault
pins          checks of the text's numbers, which never stop a reader
slider        one slider of an explorer
images        small files for sharp pictures
"""

from .answers import check_answer, self_check
from .pins import pinned
from .slider import Slider
from .tables import table

try:
    from .explorer import Explorer
    from .plot_style import style, use_style
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"fas_utils.notebook needs {error.name}. In a clone of the book, run: "
        'pip install ".[notebook]"'
    ) from None

__all__ = [
    "Explorer",
    "Slider",
    "check_answer",
    "pinned",
    "self_check",
    "style",
    "table",
    "use_style",
]
