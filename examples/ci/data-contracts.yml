# Check the data contracts of a workspace whose data is on a DVC remote.
# Copy this to .github/workflows/ in the workspace's repository. docs/service.md lists what to set there.
name: Data contracts

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  contracts:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      DVC_NO_ANALYTICS: "1"
    steps:
      - uses: actions/checkout@v7  # a shallow clone is enough
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install neurogait
        env:
          SOURCE: ${{ vars.NEUROGAIT_GIT_URL }}
        run: |
          : "${SOURCE:?Set the repository variable NEUROGAIT_GIT_URL.}"
          pip install torch --index-url https://download.pytorch.org/whl/cpu
          pip install "neurogait[s3] @ git+$SOURCE"
      - name: Get the data
        env:
          DVC_SITE_CACHE_DIR: ${{ runner.temp }}/dvc  # the default is shared with the machine's other users
          # For a remote on S3:
          AWS_ACCESS_KEY_ID: ${{ secrets.AWS_ACCESS_KEY_ID }}
          AWS_SECRET_ACCESS_KEY: ${{ secrets.AWS_SECRET_ACCESS_KEY }}
        run: dvc pull data.dvc
      - name: Check the contracts
        run: neurogait validate --junit contracts.xml --html contracts.html
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: contracts
          path: contracts.*
