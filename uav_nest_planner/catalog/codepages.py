"""Telling a code page from a text's bytes. It is here because QGIS's side needs it too, for Shapefiles."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from typing import IO

from uav_nest_planner.text import tr

UTF8, GBK, WESTERN = "utf-8", "gb18030", "cp1252"
_BLOCK = 1 << 20
_ENOUGH_BLOCKS, _ENOUGH_WORDS = 8, 20_000
_SPLITTERS = bytes.maketrans(bytes(range(0x30)) + b":;", b" " * 0x32)
# A Chinese character or two in GBK can be valid UTF-8 by chance, and then gives stray letters of rare scripts.
_CHANCE_LETTERS = re.compile("[\u0250-\u02af\u0500-\u07ff]{1,2}")
# Lower case, capitalised or upper case; the last is how KOI8 shows a capitalised word.
_CYRILLIC_WORD = re.compile("[№«]?(?:(?:[А-ЯЁІЇЄ]?[а-яёіїєґў]+){1,2}|[А-ЯІ]+|к[ВB]т?|[а-я][А-Я]{2,})»?|[№–—«»°]")
# One or two Chinese characters are valid in the other scripts too. These are likelier to be what they seem.
_PLACE_HANZI = "东南西北中上下左右甲乙丙一二三四五六七八九十号第区站塔杆桥路线村镇山河点基地机巢是否无名称"
# The everyday characters among those whose bytes are Korean syllables too. GBK has them in order of pinyin.
_COMMON_HANZI = frozenset(
    "阿安岸按案八把坝白百班板半办帮包保宝报北备被本比笔必边编变便标表别滨兵并波播博不布步部才材采参仓草册侧测层查差产"
    "昌场常长厂超朝车陈称城成程池持充出初处川传船窗创春此次从村存达打大代带待单但当岛到道得的德灯等低底地第点电店调顶"
    "定东动洞都斗独读度端短段断队对多额而儿二发法反范方房防放飞非费分丰峰风封凤夫服福府复副负富附该改概干杆感刚钢岗港"
    "高告格个各给根更工功公共沟构古谷故固关观官管馆光广规贵桂国果过哈海害含汉杭航好号合和河核黑很恒横红洪后呼湖虎户护"
    "花华化划话环还换黄回会惠汇火或货基机积级极集急即几己技计记际济家加甲价架间监检见建件江将降交郊角较教接街节结界介"
    "金紧进近京经精井警景境静九久旧就居局据距具决绝军均开看康抗考科可客空控口库跨快宽矿况昆来兰缆蓝老乐雷类离理里力利"
    "立例联连良两量辆料列林临岭陵领另流留刘柳六龙楼路陆录率绿轮罗落洛马码满么没梅每美门米密面民明名命模某母木目那纳耐"
    "南难内能你年宁牛农女排牌盘旁配棚片品平坪评坡铺普浦七期其齐旗起企器气千前强墙桥切秦青轻清情请庆丘求区曲取去全权泉"
    "确群然让热人任日荣容如"
)
# The syllables of most Korean names and everyday words. Chinese in GBK, read as Korean, seldom keeps to them.
_COMMON_HANGUL = frozenset(
    "가각간갈감갑강개객거건걸검것게격견결경계고곡곤골곳공과곽관광괴교구국군굴궁권귀규균그극근글금급기긴길김나낙난날남납"
    "내너널네녀년념녕노녹논농뇌누능니다단달담답당대더덕던데도독돌동되된두둔드득든들등디때또라락란람랑래량러런레려력련렬"
    "령례로록론롱료룡루류륙륜률르른를름릉리린림립마막만많말망매맥머먼메면명모목몽묘무묵문물미민밀및바박반발밤방배백버번"
    "벌범법베벽변별병보복본봉부북분불브비빈빌빛사산살삼상새색생서석선설섬섭성세센소속손솔송쇄수숙순술숲스슬습승시식신실"
    "심십아악안알암압앙애액야약양어억언얼엄업없에엔여역연열염엽영예오옥온올옹와완왕외요용우욱운울웅원월위유육윤율융으은"
    "을음읍응의이익인일임입있자작잔잠장재저적전절점접정제조족존종좌주죽준중즈증지직진질집차착찰참창채책처척천철첨청체초"
    "촌총최추축춘출충취측층치칠침카커코크키타탁탄탐탑태택터테토통퇴투트특티팀파판팔패펀페편평폐포폭표품풍프플피필하학한"
    "할함합항해행향허헌험혁현혈협형혜호혹혼홍화확환활황회획효후훈휴흑흥희흰"
)


@dataclass(frozen=True)
class Guess:
    """`codec` is None for a code page that is not read; `script` then names it, if it is known.

    `word` shows the result. With UTF-8 it is one of the stray words that are in Windows-1252.
    """

    codec: str | None
    word: str = ""
    doubtful: bool = False
    script: str = ""

    @property
    def name(self) -> str:
        return {GBK: "GBK", WESTERN: "Windows-1252"}.get(self.codec or "", "UTF-8")

    @property
    def note(self) -> str:
        return tr(
            'it is read as {encoding}, which gives words such as "{word}". If that is wrong, save the file as UTF-8.',
            encoding=self.name,
            word=self.word,
        )

    @property
    def shapefile_note(self) -> str:
        if self.codec is None:
            return tr(
                "its encoding is unknown, so its text may be garbled. Name the encoding in a .cpg file beside it."
            )
        return tr(
            'it does not state its encoding, and is read as {encoding}, which gives words such as "{word}".',
            encoding=self.name,
            word=self.word,
        )


def foreign_words(stream: IO[bytes], most_blocks: int) -> list[bytes]:
    """The distinct words with a byte beyond ASCII. No character in UTF-8 or GBK holds a byte that splits words."""
    words: set[bytes] = set()
    telling = 0
    for _ in range(most_blocks):
        block = stream.read(_BLOCK) + stream.readline(_BLOCK)
        if not block or telling == _ENOUGH_BLOCKS:
            break
        if not block.isascii():
            telling += 1
            words.update(word for word in set(block.translate(_SPLITTERS).split()) if not word.isascii())
    return sorted(words)[:: 1 + len(words) // _ENOUGH_WORDS]


def guess(words: list[bytes], marked: bool = False) -> Guess:
    """`marked`: the text begins with UTF-8's byte-order mark."""
    broken = [word for word in words if _decoded(word, UTF8) is None]
    whole = b" ".join(words)
    chinese = _decoded(whole, GBK)
    if not broken:
        runs = re.findall(r"[^\x00-\x7f]+", whole.decode())
        if runs and chinese and not marked and all(map(_CHANCE_LETTERS.fullmatch, runs)):
            return Guess(GBK, _first(chinese), True)
        return Guess(UTF8)
    script = _other_script(whole, chinese or "")
    if script:
        return Guess(None, script=script)
    for_chinese, against = _weigh(chinese) if chinese else (0, 0)
    if chinese and not marked and for_chinese > against:
        characters = {character for character in chinese if not character.isascii()}
        if sum(map(_is_in_use, characters)) < 0.75 * len(characters):
            return Guess(None)
        return Guess(GBK, _first(chinese), against > for_chinese / 10 or _is_rare(chinese))
    western = _decoded(b" ".join(broken), WESTERN)
    # Western words have an accent here and there. Other scripts come out as accents and signs throughout.
    if western is None or sum(bool(re.search(rb"[\x80-\xff]{4}", word)) for word in broken) > len(broken) / 4:
        return Guess(None)
    if marked or len(broken) <= len(words) / 2:
        return Guess(UTF8, _first(western), True)
    # Central European letters come out as signs inside words: £ódŸ for Łódź.
    has_signs = re.search(r"[£¥¯¿][a-zà-ÿ]|[a-zà-ÿ][³¹¾¿][a-zà-ÿ]", western)
    return Guess(WESTERN, _first(western), for_chinese > 0 or bool(has_signs))


def shapefile_guess(path: str) -> Guess:
    """For a Shapefile that does not state its code page. One that does gives UTF-8, which GDAL makes of it."""
    stem, ending = os.path.splitext(path)
    tables = [stem + end for end in (".dbf", ".DBF") if os.path.isfile(stem + end)]
    if ending.lower() != ".shp" or not tables or any(os.path.exists(stem + end) for end in (".cpg", ".CPG")):
        return Guess(UTF8)
    with open(tables[0], "rb") as stream:
        start = stream.read(32)
        # 0x57 stands for "this computer's code page", whichever that was.
        if len(start) < 32 or start[29] not in (0, 0x57):
            return Guess(UTF8)
        fields = stream.read(max(0, int.from_bytes(start[8:10], "little") - 32))
        names = [fields[at : at + 11].split(b"\0")[0] for at in range(0, len(fields) - 31, 32)]
        words = [name for name in names if not name.isascii()] + foreign_words(stream, _ENOUGH_BLOCKS)
    # A field's width may cut the last character in two.
    found = guess(words)
    return found if found.codec else guess([word for word in words if _decoded(word, GBK)] or words)


def _other_script(whole: bytes, chinese: str) -> str:
    """Cyrillic, Japanese and Korean bytes often pass for GBK or Windows-1252, so each is tried in its own right."""
    if chinese and all(character.isascii() or character in _PLACE_HANZI for character in chinese):
        return ""
    runs = re.findall(r"[A-Za-z]*[^\x00-\x7f]+[A-Za-z]*", whole.decode("cp1251", "replace"))
    letters = sum(len(run) for run in runs if _CYRILLIC_WORD.fullmatch(run))
    is_cyrillic = letters >= 0.8 * sum(map(len, runs)) and any(len(run) > 1 for run in runs)
    if is_cyrillic:
        return "Windows-1251"
    japanese = _decoded(whole, "cp932") or ""
    wide = [code for character in japanese if len(code := character.encode("cp932", "replace")) == 2]
    everyday = [code for code in wide if code[0] <= 0x98]
    # A curly quote and the letter after it make one such character too.
    is_run = re.search("[\u3000-\u9fff]{2}", japanese) or any(code[1] >= 0x80 for code in everyday)
    if is_run and len(everyday) > 0.75 * len(wide) and not re.search("[a-z][\u3000-\u9fff][a-z]", japanese):
        has_narrow = re.search("[\uff61-\uff9f]", japanese)
        if not (has_narrow and chinese and all(map(_is_in_use, chinese))):
            return "Shift JIS"
    # Two accents in a Western word make a syllable too.
    syllables = re.sub("(?<=[A-Za-z])[^\x00-\x7f](?=[A-Za-z])", "", _decoded(whole, "cp949") or "")
    korean = {character for character in syllables if character.isalpha() and character > "z"}
    if not korean or not all("가" <= character <= "힣" for character in korean):
        return ""
    hanzi = {character for character in chinese if character.isalpha() and character > "z"}
    as_chinese = len(hanzi & _COMMON_HANZI) / max(1, len(hanzi))
    as_korean = len(korean & _COMMON_HANGUL) / len(korean)
    is_plain = bool(_decoded(whole, "euc_kr")) and len(korean) > 2
    return "EUC-KR" if as_korean >= max(2 / 3, as_chinese) or (is_plain and as_chinese < 0.5) else ""


def _weigh(chinese: str) -> tuple[int, int]:
    """How many characters speak for GBK, and how many against.

    A Western accent and the letter after it make a rare character, or a lone one inside a Latin word.
    """
    runs = re.sub(r"(?<=[a-z])[^\x00-\x7f](?=[a-z ]|$)|(?<=[A-Za-z])[^\x00-\x7f](?=[A-Za-z])", "", chinese)
    # Traditional characters lie outside the common set, but they come in runs too.
    plausible = sum(
        len(run) if len(run) > 2 and min(run) >= "\u4e00" else len(run.encode("gb2312", "ignore")) // 2
        for run in re.findall(r"[^\x00-\x7f]+", runs)
    )
    return plausible, sum(not character.isascii() for character in chinese) - plausible


def _is_in_use(character: str) -> bool:
    """In the simplified set but no kana, or among the common traditional characters."""
    simplified = character.encode("gb2312", "ignore")
    return (
        simplified[:1] not in (b"", b"\xa4", b"\xa5") or b"\xa4\x40" <= character.encode("big5", "ignore") < b"\xc6\x7f"
    )


def _is_rare(chinese: str) -> bool:
    """Other scripts can pass for GBK in seldom used characters, and Korean in the first few."""
    leads = [character.encode(GBK)[0] for character in set(chinese) if "\u4e00" <= character <= "\u9fff"]
    common = sum(0xB0 <= lead <= 0xD7 for lead in leads)
    return common < 0.75 * len(leads) or (len(leads) > 4 and max(leads) <= 0xC8)


def _first(words: str) -> str:
    return words.split(" ")[0][:40]


def _decoded(content: bytes, codec: str) -> str | None:
    try:
        return content.decode(codec)
    except UnicodeDecodeError:
        return None
