"""How long figures take to build and draw, and whether their labels overlap in Chromium.

python -m benchmarks.figures [speed | browser | zoom]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from ammi_core.figures import VIEWS, Chart, Points, biplot, table_heat_map, to_file, to_plotly
from benchmarks.tables import print_table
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


def zoom() -> None:
    """The browser's own CPU time for each action, so that other work does not disturb it."""
    from tests.browser.driving import new_page, running_chromium, running_server, settle
    from tests.browser.test_biplots import LABELS, made_up_trial, open_biplots, open_trial

    with running_server() as (url, _), running_chromium() as chromium, TemporaryDirectory() as tmp:
        page = new_page(chromium)
        open_trial(page, url, made_up_trial(Path(tmp) / "trial.csv", 2000))
        open_biplots(page)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def used() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        def row(name: str, action: Callable[[], object], times: int = 1) -> list[object]:
            start = used()
            action()
            page.wait_for_timeout(1500)
            return [name, f"{1000 * (used() - start) / times:.0f}", page.locator(LABELS).count()]

        def press_plot() -> None:
            frame = page.locator(".nsewdrag").first.bounding_box()
            page.mouse.move(frame["x"] + 5, frame["y"] + frame["height"] - 5)
            page.mouse.down()

        button = page.locator('[data-title="Zoom in"]').first.bounding_box()
        rows = [row("Nothing", lambda: None)]
        click = partial(page.mouse.click, button["x"] + 5, button["y"] + 5)
        rows += [row(f"Zoom in to {factor} ×", click) for factor in (2, 4, 8)]
        press_plot()
        rows.append(row("One step of a pan", partial(page.mouse.move, 800, 500, steps=30), 30))
        rows.append(row("End of the pan", page.mouse.up))
        settle(page)
    print_table("A biplot of 2,000 genotypes", ["Action", "CPU milliseconds", "Labels"], rows)


if __name__ == "__main__":
    parts = {"speed": speed, "browser": browser, "zoom": zoom}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
