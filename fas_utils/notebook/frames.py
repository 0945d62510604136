"""An explorer on a page: one slider that steps through pictures drawn in advance."""

import base64
import html

from .images import as_webp, shown_width
from .slider import Slider, shown

# Inline, so that the page needs no script file, no kernel and no network.
SHOW_FRAME = (
    "const frames = this.closest('.explorer').querySelectorAll('img');"
    "frames.forEach((frame, i) => frame.hidden = i != this.value);"
    "const shown = frames[this.value].dataset.value;"
    "this.nextElementSibling.textContent = shown;"
    "this.setAttribute('aria-valuetext', shown);"
)


def frames_html(
    pictures: dict[float, bytes], description: str, slider: Slider, held: list[Slider]
) -> str:
    """``pictures`` has a PNG for each value of the slider; ``held`` do not move."""
    parts = [_control(slider)]
    for value, png in pictures.items():
        parts.append(_frame(png, description, slider, value))
    if held:
        settings = "; ".join(f"{other.label} = {shown(other.start)}" for other in held)
        note = f"Fixed on this page, and adjustable in JupyterLab: {settings}."
        parts.append(f"<p>{html.escape(note)}</p>")
    return f'<div class="explorer tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _control(slider: Slider) -> str:
    last_step = len(slider.values) - 1
    first_shown = slider.values.index(slider.start)
    return (
        f'<label>{html.escape(slider.label)} <input type="range" autocomplete="off" '
        f'min="0" max="{last_step}" value="{first_shown}" '
        f'aria-valuetext="{shown(slider.start)}" oninput="{SHOW_FRAME}">'
        f"<output>{shown(slider.start)}</output></label>"
    )


def _frame(png: bytes, description: str, slider: Slider, value: float) -> str:
    encoded = base64.b64encode(as_webp(png)).decode()
    alt_text = html.escape(f"{description} {slider.label}: {shown(value)}.")
    hidden = "" if value == slider.start else " hidden"
    return (
        f'<img src="data:image/webp;base64,{encoded}" width="{shown_width(png)}" '
        f'alt="{alt_text}" data-value="{shown(value)}"{hidden}>'
    )
