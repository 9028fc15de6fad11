import pytest

from surveillance.wording.redaction import Redactor

OWN = ["ANVIL", "Velvet Anvil Trading LLC"]
OTHERS = [
    "OTTER",
    "Clockwork Otter Securities LP",
    "Copper Teapot Derivatives LLC",
    "Velvet Paper Trading",
    "XTQ Capital",
]


def redacted(text):
    return Redactor(OWN, OWN + OTHERS, ordinary=["COPPER"]).text(text)


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("Clockwork-Otter.csv", "[redacted].csv"),
        ("quotes_ClockworkOtter_0102.csv", "quotes_[redacted]_0102.csv"),
        ("from Otter Securities, at noon", "from [redacted], at noon"),
        ("clockwork_quotes.csv", "[redacted]_quotes.csv"),
        ("see teapot.csv", "see [redacted].csv"),
        ("Clockwork's desk rang, then Teapot.", "[redacted]'s desk rang, then [redacted]."),
        ("it was copper teapot again", "it was [redacted] again"),
        ("xtq-0102.log", "[redacted]-0102.log"),
    ],
)
def test_no_telling_part_of_another_firms_name_is_left(text, left):
    assert redacted(text) == left


@pytest.mark.parametrize(
    "text",
    [
        "Velvet-Anvil.csv",
        "Velvet rang",
        "Securities Trading, Capital",
        "a paper trail, on paper.",
        "COPPER-MAR25",
        "Paperwork",
    ],
)
def test_its_own_name_and_ordinary_words_stay(text):
    assert redacted(text) == text
