"""Find what is numbered in Markdown, and the words that refer to it.

Numbers are written out in the notebooks, so that every renderer shows the same ones.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

BOXES = "Theorem|Proposition|Definition|Remark|Result|Exercise"
NUMBER = re.compile(r"\d+(?:\.\d+)?")
BOX_TITLE = re.compile(rf"(?P<kind>{BOXES}) (?P<number>{NUMBER.pattern})")
CAPTION = re.compile(r"(?m)^\*\*(?P<kind>Figure|Table) (?P<number>\d+\.\d+)\. ")
TAG = re.compile(r"\\tag\{(?P<number>[^}]*)\}")
NUMBERED_BY_CHAPTER = ["Figure", "Table", "Equation", "Result", "Exercise"]

_CODE_OR_MATHS = re.compile(r"(?s)```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$")
_ONE = rf"\s+{NUMBER.pattern}"  # Figure 4.2
_SEVERAL = rf"s{_ONE}(?:(?:,| and| to){_ONE})+"  # Theorems 2, 3 and 4
_NAMED = rf"\b(?P<kind>Figure|Table|{BOXES})(?:{_ONE}|{_SEVERAL})"
_EQUATION = r"(?<![\w)])\([1-9]\d?\.[1-9]\d?\)"  # (4.3), but not f(4.3)
# A bare (0.5) is a decimal, so the primer's equations need the word before them.
_PRIMER_EQUATION = r"(?<=\b[Ee]quation\s)\(0\.[1-9]\d?\)"
_REFERENCE = re.compile(f"{_NAMED}|{_EQUATION}|{_PRIMER_EQUATION}")


class Label(NamedTuple):
    """The name of a numbered thing, such as Figure 4.2."""

    kind: str
    number: str

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"

    @property
    def anchor(self) -> str:
        """Its anchor, unless it has kept one from an earlier number."""
        return f"{self.kind}-{self.number}".lower().replace(".", "-")


class Reference(NamedTuple):
    """A mention of a label, and the characters that should be its link."""

    label: Label
    start: int
    end: int


def labels(markdown: str) -> list[Label]:
    """What the text numbers, each kind in its order of appearance."""
    captions = CAPTION.findall(markdown)
    boxes = re.findall(r"\{admonition\} " + BOX_TITLE.pattern, markdown)
    equations = [("Equation", number) for number in TAG.findall(markdown)]
    return [Label(kind, number) for kind, number in captions + boxes + equations]


def in_order(found: list[Label], chapter: int | None) -> dict[Label, Label]:
    """For each of a chapter's own labels, the one that its place calls for."""
    wanted = {}
    for kind in NUMBERED_BY_CHAPTER:
        of_this_kind = [label for label in found if label.kind == kind]
        for place, label in enumerate(of_this_kind, start=1):
            wanted[label] = Label(kind, f"{chapter}.{place}")
    return wanted


def words_only(markdown: str) -> str:
    """The text with its code and its maths blotted out, and the rest in its place."""
    return _CODE_OR_MATHS.sub(lambda found: "¤" * len(found[0]), markdown)


def references(words: str) -> Iterator[Reference]:
    for phrase in _REFERENCE.finditer(words):
        kind = phrase["kind"] or "Equation"
        numbers = list(NUMBER.finditer(words, phrase.start(), phrase.end()))
        for number in numbers:
            linked = number if len(numbers) > 1 else phrase
            yield Reference(Label(kind, number[0]), linked.start(), linked.end())
