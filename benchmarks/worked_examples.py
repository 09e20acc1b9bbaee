"""The papers' worked examples beside ours: `python -m benchmarks.worked_examples`."""

from ammi_core import analyze
from benchmarks.tables import print_table
from tests.shared import expected, trial_file
from tests.trials import analysis_of

TESTS = ["parametric-bootstrap", "bootstrap", "permutation"]


def beside(ours, paper, decimals):
    return f"{ours:,.{decimals}f} ({paper:,.{decimals}f})"


def malik():
    for name, paper in expected("published")["malik_2018_tables_1_and_2"].items():
        results = analyze(trial_file(name), tests=TESTS, samples=100_000).to_dict()
        for k, ss in enumerate(paper["sum_of_squares"]):
            rows = [results["tests"][key][k] for key in TESTS]
            decimals = 0 if ss > 1000 else 2 if ss > 100 else 3
            yield [
                f"{name.capitalize()}, {k + 1}",
                beside(results["singular_values"][k] ** 2, ss, decimals),
                beside(rows[0]["statistic"], paper["statistic"][k], 3),
                *(
                    beside(row["p_value"], paper[key][k], 3)
                    for key, row in zip(TESTS, rows, strict=True)
                ),
            ]


def forkman():
    paper = expected("published")["forkman_2024_rapeseed"]
    results = analyze(trial_file("rapeseed"), tests=["fr", TESTS[0]], samples=100_000).to_dict()
    fr, bootstrap = results["tests"]["fr"], results["tests"][TESTS[0]]
    columns = {
        "singular_values": (results["singular_values"], 2),
        "fr": ([row["statistic"] for row in fr], 2),
        "fr_p": ([row["p_value"] for row in fr], 3),
        "statistic": ([row["statistic"] for row in bootstrap], 3),
        "parametric-bootstrap": ([row["p_value"] for row in bootstrap], 3),
    }
    for k in range(5):
        cells = [
            beside(ours[k], paper[key][k], decimals) if k < len(paper[key]) else ""
            for key, (ours, decimals) in columns.items()
        ]
        yield [k + 1, *cells]


def main():
    header = ["Trial, term", "Sum of squares", "T", "Parametric p", "Bootstrap p", "Permutation p"]
    print_table("Malik et al. 2018, Tables 1 and 2: ours (paper)", header, malik())
    header = ["Term", "Singular value", "F_R", "Its p", "T", "Parametric p"]
    print_table("Forkman et al. 2024, Table 1: ours (paper)", header, forkman())
    shares = analysis_of(trial_file("steptoe_morex_8"), weights="given", terms=2).fit.shares
    rows = [[k + 1, beside(100 * shares[k], paper, 1)] for k, paper in enumerate((24.4, 17.7))]
    print_table("Rodrigues et al. 2014, W-AMMI2 on barley: ours (paper)", ["Term", "%"], rows)


if __name__ == "__main__":
    main()
