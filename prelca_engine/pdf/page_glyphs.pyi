ACCENTS: dict[str, str]

class PageGlyphs:
    def __init__(self, characters: bytes) -> None: ...
