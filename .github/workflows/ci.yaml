name: CI

on: [push, pull_request]

jobs:
  wheels:
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        python: ["3.10", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run

  launch:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: docker build -f docker/Dockerfile -t wavehold .
      - name: Launch tests, on loopback only
        run: |
          for test in test/launching/*.launch_test.py; do
            docker run --rm --network none wavehold launch_test "src/wavehold/$test"
          done
