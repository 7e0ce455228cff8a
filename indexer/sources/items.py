"""What is to become one document: a file, or a member of an archive."""

import os
from typing import NamedTuple

STDIN = "-"


class Member(NamedTuple):
    archive: str
    name: str  # in a ZIP, as it is stored
    offset: int  # in a TAR, of its content once that is unpacked
    sequential: bool  # its archive can only be read from the start


class InVolume(NamedTuple):
    """What a METS file says of the pages in one of its text files."""

    volume: str  # the METS file's name as a document
    title: str | None
    pages: tuple[tuple[int, str | None, str | None], ...]  # each one's place, label and image


class Item(NamedTuple):
    path: str  # as it is shown. A member's is its archive's and then its own, as if in a folder
    size: int = 0
    member: Member | None = None
    in_volume: InVolume | None = None
    problem: str | None = None  # for which it cannot be read

    @property
    def name(self) -> str:
        return document_name(self.path)

    def absolute(self) -> "Item":
        member = self.member and self.member._replace(archive=os.path.abspath(self.member.archive))
        return self._replace(path=os.path.join(os.getcwd(), self.path), member=member)


def document_name(path: str) -> str:
    """A document's identity: the same from any folder, through any link."""
    return "<stdin>" if path == STDIN else os.path.realpath(path)


def file_item(path: str) -> Item:
    return Item(path, os.path.getsize(path) if os.path.isfile(path) else 0)
