name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make test

  contracts:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/cache@v6
        with:
          path: data
          key: data-${{ hashFiles('data.dvc') }}
      - run: make install
      - run: .venv/bin/neurogait fetch
        env:
          NEUROGAIT_MIRROR: ${{ vars.NEUROGAIT_MIRROR }}
      - name: The data is the version that is committed
        run: git diff --exit-code data.dvc && .venv/bin/dvc status --quiet data.dvc
      - run: .venv/bin/neurogait validate --junit contracts.xml --html contracts.html
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: contracts
          path: contracts.*
