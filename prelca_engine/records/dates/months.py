"""The names of the months, in the languages whose dates are read."""

import functools
import unicodedata

# English, German, French, Dutch, Italian, Spanish, Portuguese, the Scandinavian languages, Finnish
# and Latin, without accents
_NAMES = (
    "january januar janner janvier januari gennaio enero janeiro tammikuuta januarii ianuarii",
    "february februar feber fevrier februari febbraio febrero fevereiro helmikuuta februarii",
    "march marz maerz mrz mars maart mrt marzo marco marts maaliskuuta martii",
    "april avril aprile abril huhtikuuta aprilis",
    "may mai mei maggio mayo maio maj toukokuuta maii",
    "june juni juin giugno junio junho kesakuuta junii iunii",
    "july juli juillet luglio julio julho heinakuuta julii iulii",
    "august aout augustus agosto augusti elokuuta",
    "september septembre settembre septiembre setembro syyskuuta septembris",
    "october oktober octobre ottobre octubre outubro lokakuuta octobris",
    "november novembre noviembre novembro marraskuuta novembris",
    "december dezember decembre dicembre diciembre dezembro desember joulukuuta decembris",
)
SHORTEST = 3  # the fewest letters of an abbreviation


@functools.cache
def _by_start() -> dict[str, int]:
    """Returns {a name, or a start that only one month's names have: the month's number}."""
    months: dict[str, int] = {}
    for number, names in enumerate(_NAMES, 1):
        for name in names.split():
            for size in range(SHORTEST, len(name) + 1):
                months[name[:size]] = number if months.get(name[:size], number) == number else 0
    return months | {"mar": 3}


def month_named(word: str) -> int:
    """Returns the number of the month that a word in lower case names, or else 0."""
    letters = unicodedata.normalize("NFD", word)
    return _by_start().get("".join(filter(str.isalpha, letters)), 0)
