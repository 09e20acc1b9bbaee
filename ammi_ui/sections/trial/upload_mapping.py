"""The form that corrects how a file is read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from ammi_core.reading import (
    ENCODINGS,
    FROM_NAMES,
    NO_COLUMN,
    ROW_NUMBER,
    Outline,
    Reading,
    ReadOptions,
    Upload,
)
from ammi_ui.sections.trial.upload_state import read_files

_LAYOUT: dict[str, tuple[str, dict[Any, str]]] = {
    "genotypes_in": ("Genotypes are in", {"rows": "Rows", "columns": "Columns"}),
    "columns_are": (
        "Columns of numbers are",
        {"traits": "Traits", "environments": "Environments", "replicates": "Replicates"},
    ),
    "decimal": ("Decimal mark", {".": "Point: 4,512.5", ",": "Comma: 4.512,5"}),
    "duplicates": (
        "A plot entered twice",
        {"first": "Keep the first", "last": "Keep the last", "mean": "Mean", "keep": "Keep both"},
    ),
    "encoding": ("Encoding of text files", ENCODINGS),
}
_OPTIONAL_COLUMNS = {
    "location": "Location",
    "replicate": "Replicate",
    "block": "Incomplete block",
    "standard_error": "Standard error",
    "weight": "Weight",
}


def show_form(uploads: tuple[Upload, ...], options: ReadOptions, shape: Outline, key: str) -> None:
    """An empty field is detected, and shows in grey what was found."""
    found = shape.options if isinstance(shape, Reading) else ReadOptions()
    columns = {name: name for name in shape.columns}
    names = []

    def field(name: str) -> str:
        names.append(name)
        return f"{key} {name}"

    def select(name: str, label: str, choices: Mapping[Any, str]) -> None:
        chosen, detected = getattr(options, name), getattr(found, name)
        st.session_state.setdefault(f"{key} {name}", chosen if chosen in choices else None)
        st.selectbox(
            label,
            list(choices),
            index=None,
            format_func=choices.__getitem__,
            placeholder=f"Found: {choices[detected]}" if detected in choices else "Detect",
            key=field(name),
        )

    def apply() -> None:
        changes = {name: st.session_state[f"{key} {name}"] for name in names}
        changes["missing_codes"] = changes["missing_codes"].split()
        if tuple(changes["missing_codes"]) == tuple(" ".join(options.missing_codes).split()):
            del changes["missing_codes"]  # untouched, and a code may hold a space
        read_files(uploads, replace(options, **changes))

    with st.form(f"{key} form", border=False):
        cells = iter([cell for _ in range(5) for cell in st.columns(4)])
        with next(cells):
            select("genotype", "Genotype", columns | {ROW_NUMBER: "None: number the rows"})
        with next(cells):
            st.multiselect(
                "Environment",
                shape.columns,
                [name for name in options.environment if name in columns],
                placeholder=f"Found: {' × '.join(found.environment)}"
                if found.environment
                else "Detect",
                help="Choose several to join them, such as location and year.",
                key=field("environment"),
            )
        with next(cells):
            years = {NO_COLUMN: "No years", FROM_NAMES: "Part of each environment's name"}
            select("year", "Year", years | columns)
        for name, label in _OPTIONAL_COLUMNS.items():
            with next(cells):
                select(name, label, {NO_COLUMN: "No such column"} | columns)
        with next(cells):
            select("trait", "First trait", columns)
        for name, (label, choices) in _LAYOUT.items():
            with next(cells):
                select(name, label, choices)
        with next(cells):
            st.text_input(
                "Codes for a lost plot",
                " ".join(options.missing_codes),
                placeholder="Such as -99",
                help="Separate them by spaces. Empty cells, NA, dots and dashes need no code.",
                key=field("missing_codes"),
            )
        with next(cells):
            st.multiselect(
                "Read only rows with",
                list(dict.fromkeys([*options.only, *shape.conditions])),
                options.only,
                placeholder="All rows",
                help="For one treatment, or some of the years.",
                key=field("only"),
            )
        with next(cells):
            select("header_row", "Header is in", {n: f"Row {n}" for n in range(1, 201)})
        if shape.sheets:
            with next(cells):
                select("sheet", "Read only the sheet", {name: name for name in shape.sheets})
        with st.container(horizontal=True):
            st.form_submit_button("Read it this way", type="primary", on_click=apply)
            if options != ReadOptions():
                st.form_submit_button(
                    "Forget my corrections", on_click=read_files, args=(uploads, ReadOptions())
                )
