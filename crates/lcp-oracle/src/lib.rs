//! Longest common prefixes and first mismatches, in linear or sublinear space.
