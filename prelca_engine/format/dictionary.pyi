LINK_MARK: bytes
ELEMENT_MARK: bytes
SILENT_MARK: bytes
FIRST_TOKEN: bytes

def read_page(page: bytes, start: bytes, stop: bytes) -> list[tuple[bytes, int, bytes]]: ...
