"""Made-up words in several scripts, for texts whose every word is known and nearly unique."""

import itertools
from collections.abc import Iterator

from .dice import Dice

# A word is made of two or three of its language's pieces.
PIECES = {
    "english": "light house har bour fer ry tide wa ter field office flag staff anchor ship wright "
    "cur lew gan net pi lot storm quay rope wharf coast mast sail cliff shift traffic Thames",
    "accents": "grün wald brühl schön fähr mann straße côte été maître île façade niño año São "
    "Dvořák šíp Erdős łódź Ångström søn École Über naïve città Çelik žena",
    "greek": "φάρος λιμάνι κύμα πλοίο ακτή άνεμος νησί θάλασσα ψάρι δίχτυ βάρκα ναύτης φως όρμος",
    "russian": "маяк порт волна берег ветер остров море рыба сеть лодка моряк свет залив чайка ёрш",
    "hebrew": "מגדל אור נמל גל ספינה רוח אי דג רשת סירה מלח מפרש סערה חבל שַׁחַר בֹּקֶר יָרֵחַ",
    "arabic": "منار ميناء موج سفين ساحل ريح جزير بحر سمك شبك قارب ملاح سلام ليل في لم نَجْم قَمَر",
    "hindi": "दीप घर लहर नाव तट हवा द्वीप सागर मछली जाल नाविक किरण रात तारा पानी दिन प्रकाश",
    "japanese": "灯台 港 波 船 海岸 風 島 海 魚 網 小舟 光 かもめ あさ ひかり ロープ の は 夜 星",
}
LEFTWARD = ("hebrew", "arabic")


def words_of(language: str, dice: Dice) -> Iterator[str]:
    """Yields a language's words without end. Right-to-left text has numbers and Latin words too."""
    pieces, latin = PIECES[language].split(), PIECES["english"].split()
    for at in itertools.count():
        foreign = language in LEFTWARD and at % 23 in (7, 15, 16)
        if at % 23 == 7 and language != "japanese":
            yield str(1000 + dice.below(9000))
            continue
        own = latin if foreign else pieces
        first, *rest = (own[dice.below(len(own))] for _ in range(2 + (dice.below(4) > 0)))
        yield first + "".join(rest).lower()
