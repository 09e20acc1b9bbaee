"""Record what a release gives: `python -m tests.promises.record FOLDER`, run once at that release.

The files of a released folder are never changed.
"""

import gzip
import json
import sys
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

from ammi_ui.shell.launcher import app

COMMANDS = {
    "ammi": "analyze data/barley.csv",
    "gge": "analyze data/barley.csv --model gge --test permutation --samples 400 --seed 7",
    "fixed_terms": "analyze data/barley.csv --terms 2 --lower-is-better --without-genotypes Trebi",
    "typed_error": "analyze data/barley.csv --purpose site --error-mean-square 20 --error-df 216 "
    "--replicate-count 3",
    "replicated": "analyze data/simulated_replicated.csv --trait protein --test fr --test gollob "
    "--test parametric-bootstrap --test stratified-bootstrap --samples 300 --max-terms 3",
    "no_terms": "analyze data/simulated_replicated.csv --trait height --design randomised",
    "index": "analyze data/simulated_replicated.csv --index yield=2 --index height=-1",
    "gaps": "analyze data/simulated_gaps.csv",
    "gaps_gge": "analyze data/simulated_gaps.csv --model gge --impute em-ammi1 --terms 2",
    "weights": "analyze data/simulated_messy.csv --weights error-variance",
    "typed_weights": "analyze data/simulated_messy.csv --environment-weights E5=0.2 "
    "--environment-weights E8=0 --joint --terms 1",
    "robust": "analyze data/simulated_messy.csv --robust cellwise --without-cells G01=E1",
    "robust_l1": "analyze data/simulated_messy.csv --robust l1 --terms 2",
    "qtl": "qtl data/pepper.csv data/pepper_markers.csv --population backcross --terms 2 "
    "--method waq --step 0 --permutations 100",
}


def flags():
    """Return every flag of every command."""
    main = get_command(app)
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in {"": main, **main.commands}.items()
    }


def record(folder):
    for name, command in COMMANDS.items():
        saved = folder / f"{name}.ammi"
        result = CliRunner().invoke(app, [*command.split(), "--json", "--save", str(saved)])
        assert result.exit_code == 0, result.stderr
        text = json.dumps({"command": command, "json": json.loads(result.stdout)})
        (folder / f"{name}.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    (folder / "flags.json").write_text(json.dumps(flags(), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
