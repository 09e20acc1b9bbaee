import pytest

from ammi_core._util.examples import EXAMPLES, FOLDER, SIMULATED
from ammi_core.simulation.example_trials import example_files


@pytest.mark.parametrize(("key", "text"), example_files().items(), ids=example_files())
def test_the_generator_still_makes_the_simulated_examples(key, text):
    assert EXAMPLES[key].content().decode() == text


def test_simulated_examples_say_so_and_every_file_has_its_source():
    sources = (FOLDER / "README.md").read_text(encoding="utf-8")
    for example in EXAMPLES.values():
        assert ("simulated" in example.label) == (example.source == SIMULATED)
        assert example.content()
    assert [path.name for path in FOLDER.glob("*.csv") if path.name not in sources] == []
