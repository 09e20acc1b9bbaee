"""The files that hand an analysis on, and its single figures and tables."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core._util.progress import Progress
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import trait_names
from ammi_core.export.command import command_line, for_shell
from ammi_core.export.document import with_quick_checks
from ammi_core.export.html import html_report
from ammi_core.export.word import word_report
from ammi_core.export.workbook import workbook
from ammi_core.figures import missing_font_note
from ammi_core.figures.menu import figure_menu
from ammi_core.results.catalogue import tables_of
from ammi_core.results.contents import Contents
from ammi_core.results.methods import methods
from ammi_ui.sections.biplots import covariates
from ammi_ui.sections.model import fit_comparison, imputation_comparison
from ammi_ui.sections.qtl.qtl_scans import report_scans
from ammi_ui.sections.selection import selection
from ammi_ui.sections.terms.cross_validation import finished_validation
from ammi_ui.shell.background import finished, in_background, pooled
from ammi_ui.shell.saved import saver
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal
from ammi_ui.widgets.chart_labels import label_moves
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.commands import show_command_line, user_shell
from ammi_ui.widgets.downloads import file_name
from ammi_ui.widgets.tables import show_result

_OFFICE = "application/vnd.openxmlformats-officedocument."


def gather(analysis: Analysis) -> Contents:
    """Return the analysis with the slower results that any page has finished for it."""
    return Contents(
        analysis,
        selection.finished_bootstrap(analysis),
        selection.finished_overview(analysis),
        finished_validation(analysis),
        imputation_comparison.finished_comparison(analysis),
        tuple(finished(fit_comparison.JOB, analysis.settings) or ()),
        report_scans(analysis),
    )


def _files_suffice(current: Work) -> bool:
    """Whether the trial's own files hold all its data. If not, the saved analysis does."""
    return bool(current.uploads and current.reading and not current.extras.get(covariates.FILES))


def _command(current: Work, analysis: Analysis) -> str:
    if _files_suffice(current):
        names = [upload.name for upload in current.uploads]
        return command_line(names, analysis.settings, current.read_options)
    return command_line([file_name(analysis.trial.name, "ammi")])


def show_files(current: Work, contents: Contents) -> None:
    """A download is made on a thread with no session, so all that it needs is gathered first."""
    analysis, save = contents.analysis, saver(contents.analysis)
    command = for_shell(_command(current, analysis), user_shell())
    moves = label_moves()
    stem = f"{analysis.trial.name} {analysis.means.trait}"
    first, second, third, fourth = st.columns(4, border=True)
    with first:
        _offer(
            "Report",
            "Findings, figures, tables and methods. It opens offline in any browser, and prints.",
            lambda progress: html_report(contents, command, progress, moves).encode(),
            file_name(stem, "html"),
            "text/html",
        )
    with second:
        _offer(
            "Word report",
            "The same report, to edit and send. Its first page is a summary.",
            lambda progress: word_report(contents, command, progress, moves),
            file_name(stem, "docx"),
            _OFFICE + "wordprocessingml.document",
        )
        means = analysis.whole.means
        if lacking := missing_font_note([*means.genotypes, *means.environments, means.trait]):
            st.caption(literal(lacking))
    with third:
        _offer(
            "Workbook",
            "Every table in full, each on its own Excel sheet. The numbers are not rounded.",
            partial(workbook, contents),
            file_name(stem, "xlsx"),
            _OFFICE + "spreadsheetml.sheet",
        )
    with fourth:
        _offer(
            "Saved analysis",
            "All your data and choices in one file. Open it on the Trial page to continue.",
            lambda progress: save(),
            file_name(analysis.trial.name, "ammi"),
            "application/octet-stream",
        )


def _offer(title: str, about: str, make: Callable[[Progress], bytes], name: str, mime: str) -> None:
    st.subheader(title, anchor=False)
    st.markdown(about)
    st.download_button(
        f"Download {title.lower().replace('word', 'Word')}",
        pooled(make),
        name,
        mime,
        on_click="ignore",
        type="primary" if title == "Report" else "secondary",
        icon=":material/download:",
    )


def show_additions(contents: Contents) -> None:
    """The slower results go into the files once they have been computed, here or elsewhere."""
    analysis, bootstrap, overview = contents.analysis, None, None
    if analysis.has_fit:
        bootstrap = selection.run_bootstrap(analysis, "Add confidence regions to the biplots")
    if len(trait_names(analysis)) > 1:
        overview = selection.run_overview(analysis, "Add the overview of all traits")
    if (bootstrap and not contents.bootstrap) or (overview and not contents.overview):
        st.rerun()  # it ended after the downloads above were set up
    extras = {
        "the confidence regions": bootstrap,
        "the overview of all traits": overview,
        "your cross-validation": contents.validation,
        "the comparison of imputations": contents.imputations,
        "the comparison of fits": contents.fits,
        "the QTL scan": contents.scans,
    }
    if included := [name for name, result in extras.items() if result]:
        st.caption(f"The report includes {listing(included)}.")


def show_methods(current: Work, contents: Contents) -> None:
    st.caption("Written from the settings in use. Copy it with the button in its corner.")
    st.code(methods(with_quick_checks(contents)).text, language=None, wrap_lines=True)


def show_figures(current: Work, contents: Contents) -> None:
    offers = figure_menu(contents)
    label = st.selectbox(
        "Figure",
        offers,
        key="report figure",
        persist_state="session",
        width=460,
        help="To colour, flip or label a biplot, or to highlight a genotype, save it from the "
        "Biplots page.",
    )
    inputs = *_job_inputs(contents), label
    if chart := in_background("report figure", inputs, lambda _: offers[label](), label="Drawing"):
        show_chart(chart, "report")


def show_tables(current: Work, contents: Contents) -> None:
    work, inputs = partial(tables_of, contents), _job_inputs(contents)
    if made := in_background("report tables", inputs, work, label="Making the tables"):
        titled = {table.title: table for table in made.values()}
        title = st.selectbox(
            "Table", titled, key="report table", persist_state="session", width=460
        )
        show_result(titled[title])


def _job_inputs(contents: Contents) -> tuple[object, ...]:
    return contents.analysis.settings, *vars(contents).values()


def show_command(current: Work, contents: Contents) -> None:
    files = "your file" if _files_suffice(current) else "the saved analysis"
    st.markdown(f"To repeat this analysis, run this in the folder that holds {files}.")
    show_command_line(_command(current, contents.analysis))
    st.caption(
        "Add `--report R.html`, `--workbook W.xlsx` or `--json` for the results. If the command "
        "is not found, run `uv tool install .` once in the project's folder."
    )
