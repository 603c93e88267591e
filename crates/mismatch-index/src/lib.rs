//! An exact k-mismatch text index: every position within Hamming distance r of a query.
