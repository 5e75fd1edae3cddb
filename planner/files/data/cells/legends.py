"""Legends such as "0 = failed; 1 = suspended", wherever they stand in a file."""

import re

from planner.files.data.table import Table

_MEANING = (
    r"(?P<survived>(?:not?|non|un|without)[ -]?fail\w*|did not fail|failure[ -]free|susp\w*"
    r"|(?:right[ -]?)?cens\w*|surviv\w*|(?:still )?(?:running|working|alive)|run[ -]?out|ok"
    r"|pass\w*|good|intact|removed|withdrawn)|fail\w*|event|dead|died|death|broken?|defect\w*"
)
_CODE = r"(?<![\w.])(?P<code>[01])(?!\w|\.\d)"
_CODE_FIRST = re.compile(
    rf"{_CODE}['\"]?\s*(?P<link>=>?|means|[:(–-]|->|→|is|for|if|indicates|denotes|)\s*['\"]?"
    rf"(?:an? |(?:the )?unit )?(?:{_MEANING})\b",
    re.IGNORECASE,
)
_CODE_LAST = re.compile(rf"\b(?:{_MEANING})\s*(?P<link>[=:(]|as)\s*{_CODE}", re.IGNORECASE)
_OF_CODES = re.compile(r"\b(?:status|cod(?:e[sd]?|ing)|legend|key)\b", re.IGNORECASE)


def legend_against_one(table: Table) -> str | None:
    """The words of a legend by which 0 is a failure or 1 a survivor, if the file has one.

    "Suspended: 1" may be a count, so such a form needs the other code or a word like "status".
    """
    texts = [*table.margins, table.columns["status"].header]
    for column in table.unused:
        texts += [column.header, *dict.fromkeys(c for c in column.cells if isinstance(c, str))]
    text = " | ".join(texts)
    for pattern in (_CODE_FIRST, _CODE_LAST):
        stated = list(pattern.finditer(text))
        contrary = [each for each in stated if (each["code"] == "1") == bool(each["survived"])]
        has_both = len({each["code"] for each in contrary}) == 2
        for each in contrary:
            line = text[text.rfind("|", 0, each.start()) + 1 : each.end()]
            is_plain = pattern is _CODE_FIRST and each["link"] in ("=", "means")
            if is_plain or has_both or _OF_CODES.search(line):
                return each[0]
    return None
