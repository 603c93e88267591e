//! The tree layouts of one part.
#![allow(unused, reason = "the interface precedes its implementation")]

use altered_str::{Pattern, Text};
use flat_store::{Sink, Source};
use lcp_oracle::SuffixArray;
use seed_filter::PositionSet;

use crate::{Counters, Error, IndexBuilder, layout::Header};

/// The parameters that the trees of all parts share.
#[derive(Clone, Debug)]
pub(crate) enum TreeShape {}

impl TreeShape {
    /// Resolves defaults and the memory budget, from the first (largest) part and the number of
    /// symbols in the whole index.
    pub(crate) fn choose(
        options: &IndexBuilder,
        header: &Header,
        part: &Text,
        symbols: u64,
    ) -> Result<Self, Error> {
        Err(Error::InvalidOptions(
            "tree layouts are not built yet".to_owned(),
        ))
    }

    pub(crate) fn leaf_size(&self) -> u64 {
        match *self {}
    }

    /// Refuses, with [`Error::TooLarge`], a part whose build would need more than `memory` bytes.
    pub(crate) fn check_fits(&self, text: &Text, memory: u64) -> Result<(), Error> {
        match *self {}
    }

    /// `suffixes` is the filter's array, which is saved already; dictionaries and the succinct
    /// layout have none. `report` takes a stage, and the work done and in all.
    pub(crate) fn build(
        &self,
        text: &Text,
        suffixes: Option<&SuffixArray>,
        sink: Sink<'_>,
        report: &(dyn Fn(&'static str, u64, u64) + Sync),
    ) -> Result<(), Error> {
        match *self {}
    }
}

/// Buffers that one searcher reuses for every part.
#[derive(Debug, Default)]
pub(crate) struct TreeScratch {}

#[derive(Debug)]
pub(crate) enum TreeEngine {}

impl TreeEngine {
    pub(crate) fn load(
        source: Source<'_>,
        header: &Header,
        text: &Text,
        suffixes: Option<&SuffixArray>,
    ) -> Result<Self, Error> {
        Err(source.damaged("tree layouts are not built yet").into())
    }

    pub(crate) fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        match *self {}
    }

    /// The rough cost of a query with this many hits. It is called for every query.
    pub(crate) fn expected_nanos(&self, pattern_len: u64, radius: u32, hits: u64) -> f64 {
        match *self {}
    }

    /// Adds the start of every hit to `hits`, for a radius up to k. The caller verifies them again.
    ///
    /// Gives up, and returns false, on finding that the rest would cost more than `max_nanos`,
    /// which is infinite when the route is forced.
    pub(crate) fn search(
        &self,
        scratch: &mut TreeScratch,
        pattern: &Pattern,
        radius: u32,
        max_nanos: f64,
        hits: &mut PositionSet,
        counters: &mut Counters,
    ) -> bool {
        match *self {}
    }
}
