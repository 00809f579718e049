import pickle

import pytest

from hazard.errors import InputError, Problems, each_or_errors, located


def checked(word):
    with located(None, f"word {word!r}"):
        if not word.isdigit():
            raise InputError("is empty" if not word.strip() else f"{word!r} is no number")
    return int(word)


def test_good_items_give_their_results():
    assert each_or_errors(checked, ["1", "2"]) == [1, 2]


def test_errors_are_listed_together_and_one_cause_only_once():
    with pytest.raises(InputError) as caught, located("a.txt"), Problems() as problems:
        with problems.collected():
            each_or_errors(checked, ["x", "1", "", " ", "  "])
        checked("y")
    assert str(caught.value).splitlines() == [
        "3 problems:",
        "  - a.txt: word 'x': 'x' is no number",
        "  - a.txt: word '': is empty (and in 2 more places)",
        "  - a.txt: word 'y': 'y' is no number",
    ]
    assert (caught.value.file, caught.value.cause) == ("a.txt", "'x' is no number")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_an_input_that_is_broken_throughout_is_not_read_to_its_end():
    words = (f"x{number}" for number in range(1000))
    with pytest.raises(InputError, match="at least 100 problems"):
        each_or_errors(checked, words)
    assert next(words) == "x100"
