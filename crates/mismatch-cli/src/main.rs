//! The `mismatch` program.

fn main() {}
