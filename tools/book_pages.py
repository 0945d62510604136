"""A Sphinx extension that keeps Thebe's script, which throws, off the built pages."""

from typing import Any


def drop_thebe(_app: Any, _page: str, _template: str, context: Any, _tree: Any) -> None:
    context["script_files"] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app: Any) -> dict[str, bool]:
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
