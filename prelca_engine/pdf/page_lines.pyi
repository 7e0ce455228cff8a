from .page_glyphs import PageGlyphs

class PageLines(PageGlyphs):
    def __init__(self, characters: bytes) -> None: ...
