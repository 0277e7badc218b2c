"""Telling how a text file is encoded."""

import codecs
import itertools
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts like the UTF-16 mark, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The two-byte codes of everyday text: signs, kana, and common kanji or hanzi. A tie goes to the first.
_EVERYDAY = {
    "cp1252": (),
    "cp932": ((0x8140, 0x83D6), (0x889F, 0x9872)),
    "gbk": tuple(
        (lead << 8 | 0xA1, lead << 8 | 0xFE) for lead in (0xA1, 0xA2, 0xA3, 0xA6, *range(0xB0, 0xD8))
    ),
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


def _evidence(head: bytes, name: str) -> float:
    """The share of everyday characters among those beyond ASCII; 0 if this code page is not plausible."""
    try:
        text = codecs.getincrementaldecoder(name)().decode(head[: 2**20])
    except UnicodeDecodeError:
        return 0
    everyday = total = 0
    for run in itertools.islice(_NOT_ASCII.finditer(text), 200):
        codes = [int.from_bytes(sign.encode(name, "replace")) for sign in run[0][:50]]
        total += len(codes)
        before, after = (text[at : at + 1].isalpha() for at in (run.start() - 1, run.end()))
        # An accented letter or a curly quote makes one character with the letter after it.
        is_western = len(codes) == 1 and (after if codes[0] & 0xFF < 0x80 else before and after)
        is_western |= (
            len(codes) == 1 and before and codes[0] >> 8 in range(0x91, 0x98) and codes[0] & 0xFF < 0x80
        )
        everyday += (
            0 if is_western else sum(any(a <= code <= b for a, b in _EVERYDAY[name]) for code in codes)
        )
    return everyday / total if 2 * everyday > total else 0


def detect_encoding(head: bytes) -> str:
    """The codec for a text file that starts with these bytes.

    What is not Unicode is Shift-JIS or GBK if it reads as everyday Japanese or Chinese, and otherwise
    Windows-1252. Numbers and ASCII names read the same in all; decode with `errors="replace"`.
    """
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)  # tolerates a character cut at the end
    except UnicodeDecodeError:
        return max(_EVERYDAY, key=lambda name: _evidence(head, name))
    return "utf-8"
