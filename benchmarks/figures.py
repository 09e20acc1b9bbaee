"""How long figures take to build and draw, and whether their labels overlap in Chromium.

python -m benchmarks.figures [speed | browser]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from ammi_core.figures import VIEWS, Chart, Points, biplot, table_heat_map, to_file, to_plotly
from tests.figures.samples import layers, random_table, scene_of, view_of
from tests.shared import trial_table

SIZES = ((18, 9), (150, 16), (2000, 100))


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    times = []
    for _ in range(3):
        start = clock()
        work()
        times.append(clock() - start)
    return median(times)


def makers(shape: tuple[int, int]) -> dict[str, Callable[[], Chart]]:
    table = random_table(1, *shape)
    scenes = {model: scene_of(table, model) for model in ("ammi", "gge")}
    names = scenes["ammi"].genotypes, scenes["ammi"].environments
    views = {key: partial(biplot, scenes[view.model], key) for key, view in VIEWS.items()}
    return views | {"heat map": partial(table_heat_map, table, *names, title="Cell means")}


def speed() -> None:
    print("CPU seconds, median of 3. To screen: from the fit to Plotly's JSON.\n")
    print("| Table | To screen, median figure | Slowest figure | SVG | PDF | PNG |")
    print("|---|---|---|---|---|---|")
    for shape in SIZES:
        charts = makers(shape)
        times = {
            key: seconds(lambda make=make: to_plotly(make()).to_json())
            for key, make in charts.items()
        }
        slowest, chart = max(times, key=times.__getitem__), charts["which-won-where"]()
        files = [f"{seconds(partial(to_file, chart, kind)):.2f}" for kind in ("svg", "pdf", "png")]
        print(
            f"| {shape[0]:,} × {shape[1]} | {median(times.values()):.3f} | "
            f"{times[slowest]:.3f} ({slowest}) | {' | '.join(files)} |"
        )


def browser() -> None:
    from tests.browser.driving import new_page, running_chromium
    from tests.browser.test_labels import draw, open_plotly, overlaps

    with running_chromium() as chromium:
        page = new_page(chromium)
        open_plotly(page)
        print(
            "| Trial | Views | Labels | Labels drawn | Texts that overlap |\n|---|---|---|---|---|"
        )
        for trial in ("wheat", "maize", "soybean", "corn", "steptoe_morex_8"):
            wanted = drawn = touching = 0
            for view in VIEWS:
                chart = view_of(trial_table(trial), view)
                draw(page, chart)
                wanted += sum(bool(text) for one in layers(chart, Points) for text in one.labels)
                drawn += page.evaluate("plot.layout.annotations.filter(note => note.name).length")
                touching += len(overlaps(page))
            print(f"| {trial} | {len(VIEWS)} | {wanted} | {drawn} | {touching} |")
        print("\n| 2,000 × 100 | Seconds from the fit to drawn in Chromium |\n|---|---|")
        charts = makers(SIZES[-1])
        for key in ("ammi2", "which-won-where", "nominal", "heat map"):
            taken = seconds(lambda key=key: draw(page, charts[key]()), time.perf_counter)
            print(f"| {key} | {taken:.2f} |")


if __name__ == "__main__":
    parts = {"speed": speed, "browser": browser}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
