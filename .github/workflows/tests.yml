name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install uv
      - name: Start the command as a user would, with no developer's tools
        run: uv run --locked ammi analyze data/barley.csv
      # Tests that need Chromium, nginx or the shared folder skip where those are missing.
      - run: uv run --locked --group dev pytest -rs
