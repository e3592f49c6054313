name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

# The official image is Debian 12 with the PostgreSQL project's apt repository. It therefore has every major version,
# and the versions of MariaDB and clang-format that the tests and the style are written for.
jobs:
  test:
    name: PostgreSQL ${{ matrix.postgres }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        postgres: [15, 16, 17, 18]
    container:
      image: postgres:${{ matrix.postgres }}-bookworm
      # Some tests kill servers, and something must reap what they leave.
      options: --init
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
        with:
          # The upgrade tests build earlier releases from the history.
          fetch-depth: 0
      - run: scripts/test --postgres ${{ matrix.postgres }}

  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    container: debian:bookworm
    steps:
      - uses: actions/checkout@v4
      - run: scripts/lint

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - run: docker build -t fkmysql .
      - run: docker run --rm fkmysql fkmysql-load --version
