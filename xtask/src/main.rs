//! Benchmarks against peers, and packaging checks.

fn main() {}
