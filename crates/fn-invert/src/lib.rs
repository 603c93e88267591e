//! All preimages of any function in little space, by Fiat-Naor inversion.
