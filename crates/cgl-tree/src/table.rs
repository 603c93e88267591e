//! The paper's two tables of recursive calls (Section 3.1.1).

use std::cmp::Ordering::{self, Equal, Greater, Less};

/// How a query goes on into one recursive subset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Call {
    /// The subset, with q′ and r′.
    Same,
    /// The subset, with q̂ and r′ − 1.
    AlterQuery,
    /// The altered subset, with q′ and r′ − 1.
    AlterSet,
    /// The altered subset, with q̂ and r′ − 1.
    AlterBoth,
    /// Every string of the subset matches: the paper's DFS.
    All,
}

/// The calls for S<m, S<ℓ, S>ℓ and S>m, from the query's LCP and order against the pivot. The
/// order is `Equal` if the query is a prefix of the pivot.
#[inline(always)]
#[rustfmt::skip]
pub(crate) fn calls(lcp: u32, order: Ordering, median_lcp: u32) -> [Call; 4] {
    use Call::*;
    match (order, lcp.cmp(&median_lcp)) {
        // i < |q′|                    S<m       S<ℓ         S>ℓ         S>m
        (Less | Greater, Less)    => [Same,     AlterQuery, AlterQuery, AlterQuery],
        (Less,           Equal)   => [AlterSet, Same,       AlterBoth,  AlterQuery],
        (Greater,        Equal)   => [AlterSet, AlterBoth,  Same,       AlterQuery],
        (Less | Greater, Greater) => [AlterSet, AlterSet,   AlterSet,   Same],
        // i = |q′|. The paper prints `AlterSet` for S<ℓ and S>ℓ at i = m, which loses hits.
        (Equal,          Less)    => [Same,     All,        All,        All],
        (Equal,          Equal)   => [AlterSet, All,        All,        All],
        (Equal,          Greater) => [AlterSet, AlterSet,   AlterSet,   Same],
    }
}
