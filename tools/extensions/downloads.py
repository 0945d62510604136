"""A Sphinx extension that links the front page to the files at the top of the site."""

import re
from typing import Any

END_OF_OPENING = re.compile(r"(?m)^(?=## )|\Z")


def offer_downloads(app: Any, name: str, source: list[str]) -> None:
    downloads = app.config.book_downloads
    if name != app.config.root_doc or not downloads:
        return
    top = "../" * name.count("/")
    links = [
        f'<a href="{top}{file}" download>{downloads[file]}</a>'
        for file in sorted(downloads, key=downloads.get)
    ]
    if len(links) > 1:
        links[-1] = f"or {links[-1]}"
    offer = f"\n**Download** {', '.join(links)}.\n\n"
    source[0] = END_OF_OPENING.sub(offer, source[0], count=1)


def setup(app: Any) -> dict[str, bool]:
    # From a file's name to the words of its link.
    app.add_config_value("book_downloads", {}, "env")
    app.connect("source-read", offer_downloads)
    return {"parallel_read_safe": True}
