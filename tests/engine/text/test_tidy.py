import numpy as np
import pytest
from helpers import model

from lipiscan.engine import Word, load_model
from lipiscan.engine.model import Span
from lipiscan.engine.text.language.digits import Zeros
from lipiscan.engine.text.language.tidy import tidied


def tidy(text, confidence=0.8, dandas=False):
    """A _ in `text` is a narrow gap, and a space is a usual one."""
    text = f"ಅ ಆ ಇ ಈ {text}"
    spans = [Span(word, 0, 1, confidence) for word in text.replace("_", " ").split()]
    return " ".join(
        span.text for span in tidied(spans, [4 if c == "_" else 10 for c in text if c in " _"], dandas)[4:]
    )


@pytest.mark.parametrize(
    ("read", "meant"),
    [
        ("।1-0l-20l1", "11-01-2011"),
        ("೬೭_12", "೬೭ 12"),
        ("। ।", "11"),
        ("।_11/2011", "111/2011"),
        ("https: //a. org/x Then", "https://a.org/x Then"),
        ("httpsl//a.org", "https://a.org"),
        ("www.a,org", "www.a.org"),
        ("htps:/Www.newS.org/Page", "https://www.news.org/Page"),
        ("me @example.in", "me@example.in"),
    ],
)
def test_what_is_mended(read, meant):
    assert tidy(read) == meant


@pytest.mark.parametrize(
    "text",
    [
        "1, 2, 3",
        "10 - 20",
        "5. 25",
        "।12।",
        "A4 B12 No.1",
        "Illegal McDonald",
        "a.org. The",
        "10l5ml",
        "II/12/2020",
        "LinkedIn",
    ],
)
def test_what_is_left_alone(text):
    assert tidy(text) == text


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        (["https://news.", "com/c/1"], ["https://news.com/c/1"]),
        (["www.news,", "org/"], ["www.news.org/"]),
        (["https://daily", "news.", "com/c"], ["https://daily.news.com/c"]),
        (["https:/daily,news,", "com/c"], ["https://daily.news.com/c"]),
        (["www.news", "org.np"], ["www.news.org.np"]),
        (["http://intranet", "in", "Pokhara"], ["http://intranet", "in", "Pokhara"]),
        (["www.news.com,", "and/or"], ["www.news.com,", "and/or"]),
        (["https://news.com.", "then"], ["https://news.com.", "then"]),
        (["https://news.com/a,", "and/or"], ["https://news.com/a,", "and/or"]),
    ],
)
def test_a_host_goes_on_over_the_wide_gap_of_a_typewriters_stop(words, meant):
    spans = [Span(word, 0, 1, 0.8) for word in words]
    assert [span.text for span in tidied(spans, [15] * (len(words) - 1), False)] == meant


@pytest.mark.parametrize("text", ["desk@news.org, www.news.org", "www.news.org, desk@news.org"])
def test_two_addresses_in_a_list_stay_two(text):
    assert tidy(text) == text


@pytest.mark.parametrize(
    ("words", "gap", "meant"),
    [(["।", "।"], 15, ["11"]), (["।", "12"], 18, ["।", "12"]), (["।", "೧೨"], 4, ["।", "೧೨"])],
)
def test_a_bare_stroke_is_a_1_only_as_part_of_a_western_number(words, gap, meant):
    spans = [Span(word, 0, 1, 0.8) for word in ("ಅ", "ಆ", "ಇ", *words)]
    assert [span.text for span in tidied(spans, [10, 10, 10, gap], dandas=False)[3:]] == meant


@pytest.mark.parametrize("text", ["।1-0l-20l1", "। ।", "www.a,org", "me @example. in"])
def test_nothing_that_was_read_with_confidence_is_rewritten(text):
    assert tidy(text, 0.95) == text != tidy(text, 0.8)


def test_a_sure_word_keeps_its_cases_and_a_sentence_its_danda():
    assert (tidy("user1 PhD", 0.99), tidy("2011।", dandas=True), tidy("201।")) == (
        "user1 PhD",
        "2011।",
        "2011",
    )


def test_a_number_keeps_to_one_set_of_digits():
    kn = model("kn")
    probabilities = np.zeros((8, len(kn.units)), np.float32)
    probabilities[:, 0] = 1
    for position, chances in ((1, {"2": 1}), (3, {"೦": 0.98, "0": 0.02}), (5, {"5": 1})):
        probabilities[position, 0] = 0
        probabilities[position, [kn.units.index(digit) for digit in chances]] = list(chances.values())
    (span,) = kn.interpret(bytes([1] * 32), probabilities, np.zeros(8)).spans
    assert (span.text, span.confidence < 0.75) == ("205", True)


def test_a_sure_zero_stays_as_it_was_read():
    zeros = Zeros()
    assert [zeros.settled(Word(text, (0, 0, 1, 1), 0.95)).text for text in ("१२", "0.00")] == ["१२", "0.00"]


def test_a_doubtful_zero_follows_the_numbers_of_its_page():
    zeros = Zeros()
    assert [zeros.settled(Word(text, (0, 0, 1, 1), 0.6)).text for text in ("0", "೧೨", "0", "7", "೦.೦")] == [
        "0",
        "೧೨",
        "೦",
        "7",
        "0.0",
    ]


def test_a_doubtful_digit_says_less_about_the_script_than_a_doubtful_letter():
    kn = load_model("kn", ngram=False)

    def quality(*chances):
        probabilities = np.zeros((8, len(kn.units)), np.float32)
        probabilities[:, 0] = 1
        for position, unit, chance in zip((1, 5), "ಕ7", chances, strict=True):
            probabilities[position, [0, kn.units.index(unit)]] = 1 - chance, chance
        return kn.interpret(bytes([1] * 32), probabilities, np.zeros(8)).quality

    assert quality(1, 0.7) > quality(0.7, 1) + 0.1
