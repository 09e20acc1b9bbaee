"""Opening the markers of the trial's lines."""

import streamlit as st

from ammi_core._util.errors import AmmiError, counted
from ammi_core._util.examples import EXAMPLES
from ammi_core.qtl import POPULATIONS, Markers, read_markers
from ammi_core.qtl.populations import DEFAULT_POPULATION
from ammi_core.reading import Upload
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.frame import open_example
from ammi_ui.shell.state import Work, work
from ammi_ui.shell.text import literal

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
**Or two:** a table of lines by markers, either way round, and a map with the columns
*marker*, *chromosome* and *position*. They may be two sheets of one workbook.

Calls name the parent: **A**, **B**, **H** for a heterozygote, and **-** where unknown.
0, 1 and 2 work too. Lines are matched to the trial by name.
"""


def current_markers(current: Work) -> Markers | None:
    """An example that has markers brings them along."""
    if current.extras.get("example") == _EXAMPLE and "markers" not in current.extras:
        example = EXAMPLES[_EXAMPLE]
        upload = Upload(str(example.markers_name), example.markers() or b"")
        current.extras["markers"] = read_markers(upload, _EXAMPLE_POPULATION)
    markers: Markers | None = current.extras.get("markers")
    return markers


def show_welcome(current: Work) -> None:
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
    label = f"{counted(len(markers.names), 'marker')}, {POPULATIONS[markers.population].phrase}"
    with st.popover(label, icon=":material/genetics:"):
        _show_upload(current)
        st.button("Remove the markers", on_click=_remove, args=(current,))


def _show_upload(current: Work) -> None:
    """The files are kept, so that they can be read again as another kind of population."""
    extras = current.extras
    markers = extras.get("markers")
    population = extras.get("population") or (markers.population if markers else DEFAULT_POPULATION)
    # A closed popover would send back the choice that it last showed, so each has its own key.
    keys = f"trial population {population}", f"trial markers {extras.get('marker uploads', 0)}"
    st.selectbox(
        "Population",
        POPULATIONS,
        list(POPULATIONS).index(population),
        format_func=lambda name: POPULATIONS[name].label,
        key=keys[0],
        on_change=_read,
        args=(current, *keys),
        help="Recombinant inbred lines have had more chances to recombine, which the scan allows "
        "for. An F2 cannot be scanned.",
    )
    st.file_uploader(
        "Markers, and the map if it is a file of its own",
        accept_multiple_files=True,
        key=keys[1],
        on_change=_read,
        args=(current, *keys),
    )
    if error := extras.get("marker error"):
        apologise(error)


def _read(current: Work, population_key: str, files_key: str) -> None:
    if current is not work():  # opening another trial resets these widgets, which calls this too
        return
    extras = current.extras
    extras["population"] = st.session_state[population_key]
    if chosen := st.session_state.get(files_key):
        extras["marker files"] = [Upload(file.name, file.getvalue()) for file in chosen]
    files, markers = extras.get("marker files"), extras.get("markers")
    if not files and markers:  # those of an example or a saved analysis
        files = extras["marker files"] = [Upload("the markers", markers.to_csv().encode())]
    if not files:
        return
    try:
        extras["markers"] = read_markers(files, extras["population"])
    except AmmiError as error:
        extras["markers"], extras["marker error"] = None, error
    else:
        extras.pop("marker error", None)
        extras["marker uploads"] = extras.get("marker uploads", 0) + 1  # empties the drop zone


def _remove(current: Work) -> None:
    current.extras |= {"markers": None, "marker files": None, "marker error": None}
