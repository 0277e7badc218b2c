"""Telling how a text file is encoded."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts like the UTF-16 mark, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The codec for a text file that starts with these bytes.

    What is not Unicode is taken as Windows-1252. Numbers and ASCII names read the same in the other
    legacy code pages; decode with `errors="replace"` to get past their titles and comments.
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
        return "cp1252"
    return "utf-8"
