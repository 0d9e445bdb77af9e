# The README's commands, on each system, with the oldest and the newest Python.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.15"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}

      - name: Install, and make the demo
        if: runner.os != 'Windows'
        run: |
          make demo
          echo "$PWD/.venv/bin" >> "$GITHUB_PATH"
      - name: Install, and make the demo, on Windows
        if: runner.os == 'Windows'
        shell: cmd
        # The README's `py` would choose the runner's newest Python. cmd does not stop at a failure.
        run: |
          python -m venv .venv || exit /b 1
          .venv\Scripts\pip install -e ".[dev]" || exit /b 1
          .venv\Scripts\evreport demo || exit /b 1
          echo %CD%\.venv\Scripts>> "%GITHUB_PATH%"

      - name: Run the README's examples
        shell: bash
        working-directory: ${{ runner.temp }}
        run: python "$GITHUB_WORKSPACE/.ci/run_docs.py" README.md

      - name: Test
        if: runner.os != 'Windows'
        run: make test
      - name: Test, on Windows
        if: runner.os == 'Windows'
        shell: cmd
        run: .venv\Scripts\python -m pytest
