"""`Document`, with which a program gives a document from memory."""

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Document:
    """A named document that a program holds in memory.

    `content` is XML as text or bytes, an lxml element or tree, a dictionary, a list of dictionaries
    or a DataFrame, or a Page or a list of them.
    """

    name: str
    content: Any
