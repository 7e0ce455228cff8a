"""Opens an index of pages and searches it once. It prints the seconds, without those of imports.

python -m scripts.bench.first_search PrELCA|tantivy INDEX KEYWORD...
"""

import sys
import time
from pathlib import Path

import tantivy  # noqa: F401

from prelca_engine import Index

from .peers import Tantivy
from .setting import top_pages

if __name__ == "__main__":
    _, engine, location, *keywords = sys.argv
    began = time.perf_counter()
    if engine == "tantivy":
        Tantivy(Path(location)).top_ten(keywords)
    else:
        top_pages(Index(location), keywords)
    print(time.perf_counter() - began)
