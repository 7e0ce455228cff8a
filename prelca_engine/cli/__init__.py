"""The command prelca-search, and the conventions that all the commands follow."""

import gc


def main() -> None:
    """Runs prelca-search. This is the script's entry point.

    Imports leave next to no garbage, and to look for it would take a quarter of a quick search.
    """
    gc.disable()
    from . import search

    gc.freeze()
    gc.enable()
    search.main()
