"""Keep a plot's file small, so that it can have twice the pixels each way."""

import io

from PIL import Image

DENSITY = 2  # pixels drawn for each pixel of the page, each way


def small_png(image: Image.Image) -> bytes:
    """The image with a palette of 256 colours, which halves its size."""
    # The other methods are quicker, but they tint the white ground or a pale fill.
    paletted = image.convert("RGB").quantize(method=Image.Quantize.MEDIANCUT)
    png = io.BytesIO()
    paletted.save(png, "PNG")
    return png.getvalue()


def as_webp(png: bytes) -> bytes:
    """The same pixels in two thirds of the bytes, for a page with many frames."""
    webp = io.BytesIO()
    # Without loss, method and quality only say how hard to try.
    Image.open(io.BytesIO(png)).save(webp, "WEBP", lossless=True, method=1, quality=30)
    return webp.getvalue()


def shown_width(png: bytes) -> int:
    """The picture's width on a page."""
    return Image.open(io.BytesIO(png)).width // DENSITY
