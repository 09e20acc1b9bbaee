"""Opening the markers of the trial's lines."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ammi_core._util.errors import AmmiError, counted
from ammi_core._util.examples import EXAMPLES
from ammi_core.qtl import POPULATIONS, MarkerOptions, Markers, read_markers
from ammi_core.qtl.options import MAP_UNITS
from ammi_core.reading import Upload
from ammi_core.reading.cross import is_cross
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.frame import open_example
from ammi_ui.shell.state import Work, work
from ammi_ui.shell.text import literal, message

_EXAMPLE, _EXAMPLE_POPULATION = "pepper", "backcross"
_LAYOUTS = """
**One file**, as for R/qtl, or the same turned on its side:
```text
id,   m1, m2,   m3
,     1,  1,    2       ← chromosome
,     0,  12.5, 0       ← position in cM
L001, A,  B,    B
L002, B,  -,    A
```
**Or two:** a table of lines by markers, either way round, and a map that gives each marker's
chromosome and position. They may be two sheets of one workbook.

Any two symbols may stand for the two parents, with a third for heterozygotes or unknown calls.
If the calls are alleles, add a row for each parent. Lines are matched to the trial by name.
"""
# Option -> label, example and help.
_LISTS = {
    "codes": (
        "Codes",
        "K,W",
        "The symbols of the two genotypes, or three with the heterozygote between them. Any "
        "other symbol then counts as unknown.",
    ),
    "parents": ("Parents' rows", "P1,P2", "Their names, where the calls are alleles."),
    "map_columns": ("Map columns", "SNP,LG,cM", "The headers of marker, chromosome and position."),
}


def current_markers(current: Work) -> Markers | None:
    """The open markers, if any. An example or a cross file brings its own."""
    extras = current.extras
    if "markers" not in extras and extras.get("example") == _EXAMPLE:
        example = EXAMPLES[_EXAMPLE]
        upload = Upload(str(example.markers_name), example.markers() or b"")
        extras["markers"] = read_markers(upload, _EXAMPLE_POPULATION)
    elif "markers" not in extras and current.uploads and is_cross(current.trial):
        extras["marker files"] = list(current.uploads)
        _read(current)
    markers: Markers | None = extras.get("markers")
    return markers


def show_welcome(current: Work) -> None:
    """Draw the upload, beside the layouts that it takes."""
    st.markdown(
        "If the genotypes are lines from one cross, their markers can show which parts of the "
        "genome affect the trait, and which of those act differently between environments."
    )
    left, right = st.columns(2, gap="large")
    with left:
        _show_upload(current)
        st.button("Try the pepper example", on_click=open_example, args=(_EXAMPLE,))
        st.caption(literal(f"The example has known QTL. Opening it closes {current.trial.name}."))
    right.markdown(_LAYOUTS)


def show_change(current: Work, markers: Markers) -> None:
    """Draw the button behind which the markers are replaced, or read another way."""
    label = f"{counted(len(markers.names), 'marker')}, {POPULATIONS[markers.population].phrase}"
    with st.popover(label, icon=":material/genetics:"):
        _show_upload(current)
        st.button("Remove the markers", on_click=_remove, args=(current,))


def _options(current: Work) -> MarkerOptions:
    markers = current.extras.get("markers")
    usual = MarkerOptions(markers.population) if markers else MarkerOptions()
    options: MarkerOptions = current.extras.get("marker options") or usual
    return options


def _show_upload(current: Work) -> None:
    """The files are kept, so that they can be read again with other options."""
    extras, options = current.extras, _options(current)
    st.selectbox(
        "Population",
        POPULATIONS,
        list(POPULATIONS).index(options.population),
        format_func=lambda name: POPULATIONS[name].label,
        help="Recombinant inbred lines have had more chances to recombine, which the scan allows "
        "for. An F2 cannot be scanned.",
        **_bound(current, "population"),
    )
    key = f"trial markers {extras.get('marker uploads', 0)}"
    st.file_uploader(
        "Markers, and the map if it is a file of its own",
        accept_multiple_files=True,
        key=key,
        on_change=_upload,
        args=(current, key),
    )
    if error := extras.get("marker error"):
        apologise(error)
    if not extras.get("marker files"):
        return
    st.caption("How to read the files. What you leave empty is detected.")
    cells = [*st.columns(2), *st.columns(2)]
    for cell, (name, (label, example, about)) in zip(cells, _LISTS.items(), strict=False):
        given = ",".join(getattr(options, name))
        cell.text_input(
            label, given, placeholder=f"such as {example}", help=about, **_bound(current, name)
        )
    cells[-1].selectbox(
        "Unit of positions",
        MAP_UNITS,
        None if options.map_unit is None else list(MAP_UNITS).index(options.map_unit),
        placeholder="As read",
        **_bound(current, "map_unit"),
    )


def _bound(current: Work, name: str) -> dict[str, Any]:
    # A closed popover would send back the choice that it last showed, so each has its own key.
    key = f"trial marker {name} {getattr(_options(current), name)}"

    def changed() -> None:
        if current is not work() or key not in st.session_state:  # another trial reset the widget
            return
        try:
            chosen = replace(_options(current), **{name: st.session_state[key]})
        except AmmiError as error:
            st.toast(message(error), icon=":material/error:", duration="long")
            return
        current.extras["marker options"] = chosen
        _read(current)

    return {"key": key, "on_change": changed}


def _upload(current: Work, key: str) -> None:
    if current is not work() or not (chosen := st.session_state.get(key)):
        return
    if current.extras.get("markers"):  # codes and columns belong to the files that are replaced
        current.extras["marker options"] = MarkerOptions(_options(current).population)
    current.extras["marker files"] = [Upload(file.name, file.getvalue()) for file in chosen]
    _read(current)


def _read(current: Work) -> None:
    extras = current.extras
    files, markers = extras.get("marker files"), extras.get("markers")
    if not files and markers:  # those of an example or a saved analysis
        files = extras["marker files"] = [Upload("the markers", markers.to_csv().encode())]
    if not files:
        return
    try:
        extras["markers"] = read_markers(files, _options(current))
    except AmmiError as error:
        extras["markers"], extras["marker error"] = None, error.with_traceback(None)
    else:
        extras.pop("marker error", None)
        extras["marker uploads"] = extras.get("marker uploads", 0) + 1  # empties the drop zone


def _remove(current: Work) -> None:
    current.extras["marker options"] = MarkerOptions(_options(current).population)
    current.extras |= {"markers": None, "marker files": None, "marker error": None}
