name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: Lint and all tests, with Chromium
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  platforms:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}, ${{ matrix.resolution }} dependencies
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11", resolution: lowest-direct }
          - { os: ubuntu-latest, python: "3.13", resolution: highest }
          - { os: windows-latest, python: "3.12", resolution: highest }
          - { os: macos-latest, python: "3.12", resolution: highest }
    env:
      CI: "" # browser tests then skip where there is no Chromium; the job above runs them
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install uv
      - run: uv pip install --system --resolution ${{ matrix.resolution }} --editable ".[test]"
      # Old releases of one library warn of what new releases of another have deprecated.
      - run: python -m pytest --numprocesses auto ${{ matrix.resolution == 'lowest-direct' && '-W ignore::DeprecationWarning' || '' }}
