"""The limits on the size of a page, which is held in memory whole."""

from prelca_engine import SourceError

MOST_PAGE_BYTES = 50_000_000
MOST_PAGE_NODES = 1_000_000  # elements and attributes
MOST_PAGE_WORDS = 100_000
MOST_ISSUE_WORDS = 1_000_000  # an issue that is read by its articles is held whole too


def too_large(limit: str) -> SourceError:
    """Returns the error for a page that is over a limit, such as "50 MB"."""
    return SourceError(
        f"an OCR page is over the limit of {limit}. Split it, or read it with --dialect plain"
    )


class PageLimits:
    """A count of what has gone to the parser since the last page ended, checked against limits."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.size = self._nodes = self._words = 0
        self._uncounted: list[bytes] = []

    def freed(self, words: int) -> None:
        """Notes that a page's XML so far was freed, and adds `words` to the page's word count.

        Raises SourceError if the page then has too many words.
        """
        self.size, self._nodes, self._words = 0, 0, self._words + words
        self._uncounted.clear()
        if self._words > MOST_PAGE_WORDS:
            raise too_large(f"{MOST_PAGE_WORDS:,} words")

    def count(self, chunk: bytes) -> bytes:
        """Counts a chunk and returns it. Raises SourceError if the page is then over a limit."""
        self.size += len(chunk)
        self._uncounted.append(chunk)
        while self.size > MOST_PAGE_NODES and self._uncounted:  # no node is shorter than a byte
            part = self._uncounted.pop()
            self._nodes += part.count(b"<") - part.count(b"</") + part.count(b"=")
        if self.size > MOST_PAGE_BYTES:
            raise too_large(f"{MOST_PAGE_BYTES // 10**6} MB")
        if self._nodes > MOST_PAGE_NODES:
            raise too_large(f"{MOST_PAGE_NODES:,} elements and attributes")
        return chunk
