//! Predecessor search that jumps to the end of a CGL tree traversal.
