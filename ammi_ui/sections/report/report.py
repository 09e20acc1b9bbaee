"""The files that hand an analysis on, and its single figures and tables."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core._util.progress import Progress
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview, trait_names
from ammi_core.export.charts import charts
from ammi_core.export.command import command_line
from ammi_core.export.methods_text import methods
from ammi_core.export.parts import Section
from ammi_core.export.report import report
from ammi_core.export.tables import tables
from ammi_core.export.workbook import workbook
from ammi_core.selection.bootstrap import Bootstrap
from ammi_ui.sections.qtl.qtl_scans import report_sections
from ammi_ui.sections.selection import selection
from ammi_ui.shell.background import in_background, pooled
from ammi_ui.shell.saved import saver
from ammi_ui.shell.state import work
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.downloads import file_name
from ammi_ui.widgets.results import show_titled

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True, eq=False)
class Contents:
    """A download is made on a thread with no session, so all that it needs is gathered first."""

    analysis: Analysis
    bootstrap: Bootstrap | None
    overview: Overview | None
    extras: tuple[Section, ...]
    command: str
    from_spreadsheet: bool


def gather(analysis: Analysis) -> Contents:
    current = work()
    assert current is not None
    from_spreadsheet = bool(current.uploads and current.reading)
    command = command_line([file_name(analysis.trial.name, "ammi")])
    if from_spreadsheet:
        names = [upload.name for upload in current.uploads]
        command = command_line(names, analysis.settings, current.read_options)
    return Contents(
        analysis,
        selection.finished_bootstrap(analysis),
        selection.finished_overview(analysis),
        report_sections(analysis),
        command,
        from_spreadsheet,
    )


def show_files(contents: Contents) -> None:
    analysis = contents.analysis
    parts = analysis, contents.bootstrap, contents.overview, contents.extras
    stem = f"{analysis.trial.name} {analysis.means.trait}"
    save = saver(analysis)
    first, second, third = st.columns(3, border=True)
    with first:
        _offer(
            "Report",
            "Findings, figures, tables and methods. It opens offline in any browser, and prints.",
            lambda progress: report(*parts, contents.command, progress).encode(),
            file_name(stem, "html"),
            "text/html",
        )
    with second:
        _offer(
            "Workbook",
            "Every table in full, each on its own Excel sheet, with the numbers unrounded.",
            lambda progress: workbook(*parts, progress),
            file_name(stem, "xlsx"),
            _XLSX,
        )
    with third:
        _offer(
            "Saved analysis",
            "All your data and choices in one file. Open it on the Trial page to carry on.",
            lambda progress: save(),
            file_name(analysis.trial.name, "ammi"),
            "application/octet-stream",
        )


def _offer(title: str, about: str, make: Callable[[Progress], bytes], name: str, mime: str) -> None:
    st.subheader(title, anchor=False)
    st.markdown(about)
    st.download_button(
        f"Download {title.lower()}",
        pooled(make),
        name,
        mime,
        on_click="ignore",
        type="primary" if title == "Report" else "secondary",
        icon=":material/download:",
    )


def show_additions(contents: Contents) -> None:
    """The slower results go into the files once they have been worked out, here or elsewhere."""
    analysis = contents.analysis
    before = contents.bootstrap, contents.overview
    bootstrap = overview = None
    if not analysis.selection.undecided:
        bootstrap = selection.run_bootstrap(analysis, "Add chances and confidence regions")
    if len(trait_names(analysis)) > 1:
        overview = selection.run_overview(analysis, "Add the overview of all traits")
    if (bootstrap and not before[0]) or (overview and not before[1]):
        st.rerun()  # it ended after the downloads above were set up
    included = [
        *["the chances of being best", "the confidence regions"] * bool(bootstrap),
        *["the overview of all traits"] * bool(overview),
        *["the QTL scan"] * bool(contents.extras),
    ]
    if included:
        st.caption(f"The report includes {listing(included)}.")


def show_methods(contents: Contents) -> None:
    st.caption("Written from the settings in use. Copy it with the button in its corner.")
    text = methods(contents.analysis, contents.bootstrap, contents.extras).text
    st.code(text, language=None, wrap_lines=True)


def show_figures(contents: Contents) -> None:
    offers = charts(contents.analysis, contents.bootstrap)
    others = {chart.title: chart for section in contents.extras for chart in section.charts}
    label = st.selectbox(
        "Figure",
        [*offers, *others],
        key="report figure",
        persist_state="session",
        width=460,
        help="To colour, flip or label a biplot, or to single out a genotype, save it from the "
        "Biplots page.",
    )
    chart = others.get(label) or in_background(
        "report figure",
        (contents.analysis.settings, contents.bootstrap, label),
        lambda progress: offers[label](),
        label="Drawing",
    )
    if chart:
        show_chart(chart, "report")


def show_tables(contents: Contents) -> None:
    analysis, bootstrap, overview = contents.analysis, contents.bootstrap, contents.overview
    made = in_background(
        "report tables",
        (analysis.settings, bootstrap, overview),
        lambda progress: tables(analysis, bootstrap, overview, progress),
        label="Making the tables",
    )
    if made:
        every = [
            *made.values(),
            *(
                table
                for section in contents.extras
                for table in (*section.tables, *section.appendix)
            ),
        ]
        titled = {table.title: table for table in every}
        title = st.selectbox(
            "Table", titled, key="report table", persist_state="session", width=460
        )
        show_titled(titled[title])


def show_command(contents: Contents) -> None:
    files = "your file" if contents.from_spreadsheet else "the saved analysis from this page"
    st.markdown(literal(f"To repeat this analysis, run this in the folder that holds {files}."))
    st.code(contents.command, language="bash", wrap_lines=True)
    st.caption(
        "Add `--report R.html`, `--workbook W.xlsx` or `--json` for the results. The quotes suit "
        "bash and zsh; Windows' Command Prompt wants double ones."
    )
