name: CI

on:
  push:
    branches: [main]
  pull_request:

jobs:
  test:
    runs-on: ubuntu-latest
    # The matrix records what Debian 12's driver, compositor and toolkits do.
    container:
      image: rust:1.95-bookworm
      # debootstrap mounts /proc, and Xvfb passes frames through shared memory.
      options: --privileged --init --shm-size 2g
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: rustup component add clippy rustfmt
      - run: cargo xtask test

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo build --workspace --bins --examples
      - run: cargo build --package chapter11 --features glfw
      # Linking would need SDL2 itself.
      - run: cargo check --package chapter11 --features sdl2
