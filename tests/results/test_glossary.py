import pytest

from ammi_core.results.glossary import GLOSSARY, definitions_in


def test_the_glossary_is_alphabetical_and_each_term_has_its_own_address():
    names = [each.name.lower() for each in GLOSSARY]
    assert names == sorted(names)
    assert len({each.anchor for each in GLOSSARY}) == len(GLOSSARY)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("IPC2 is unconfirmed (p = 0.2).", ["Term", "Confirmed axis", "p-value"]),
        ("Shortlist, LSD and SE of AMMI2", ["Shortlist", "LSD", "Standard error", "AMMI"]),
        ("Check the season again, and determine the leading seed.", []),
    ],
)
def test_terms_are_found_as_whole_words_in_their_order(text, names):
    assert [each.name for each in definitions_in(text)] == names
