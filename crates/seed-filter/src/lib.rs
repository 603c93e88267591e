//! Exact Hamming search by pigeonhole filter and by vector scan.
