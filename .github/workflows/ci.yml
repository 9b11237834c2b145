# This workflow is untried: it has never run on GitHub, and hedgenet has never run on macOS or Windows.
name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    name: ${{ matrix.system }}${{ matrix.system != 'ubuntu-latest' && ' (untried)' || '' }}
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run
        shell: bash
