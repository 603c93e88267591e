//! The improved Cole-Gottlieb-Lewenstein tree for k-mismatch search.
