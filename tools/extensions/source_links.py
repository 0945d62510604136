"""A Sphinx extension that helps viewcode with properties and inherited methods."""

from functools import cached_property
from operator import attrgetter
from typing import Any

from sphinx.pycode import ModuleAnalyzer

import fas_utils


def defining_module(_app: Any, module_name: str, name: str) -> str | None:
    """A property does not know its module, but its function does."""
    if module_name != "fas_utils":
        return None
    try:
        member = attrgetter(name)(fas_utils)
    except AttributeError:  # an attribute that only instances have
        return None
    if isinstance(member, cached_property):
        return member.func.__module__
    if isinstance(member, property):
        return member.fget.__module__
    return None


def source_of_estimate(_app: Any, module_name: str) -> tuple[str, Any] | None:
    """The reference lists ``estimate`` under Exact, which inherits it."""
    estimate = fas_utils.Exact.estimate
    if module_name != estimate.__module__:
        return None
    analyzer = ModuleAnalyzer.for_module(module_name)
    analyzer.find_tags()
    return analyzer.code, {"Exact.estimate": analyzer.tags[estimate.__qualname__]}


def setup(app: Any) -> dict[str, bool]:
    app.connect("viewcode-follow-imported", defining_module)
    app.connect("viewcode-find-source", source_of_estimate)
    return {"parallel_read_safe": True}
