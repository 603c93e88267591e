//! How a tree is walked once the radius is used up, and how its functions are evaluated.

use cgl_tree::{Manual, Navigator, Tree};
use flat_store::{Sink, Source};
use lcp_oracle::SuffixArray;

use crate::{Error, IndexBuilder, error::require, layout::Header};

/// What the options say about signposts.
#[derive(Clone, Debug)]
pub(super) struct JumpSettings {}

impl JumpSettings {
    pub(super) fn new(options: &IndexBuilder, header: &Header) -> Result<Self, Error> {
        let wanted = header.signposts || options.waypoint_size.is_some();
        require(!wanted, "this build has no signposts; drop them")?;
        Ok(Self {})
    }

    /// The bytes that signposts add to a part of `strings` whose other structures take `bytes`.
    pub(super) fn estimate(&self, _strings: u64, _bytes: u64) -> u64 {
        0
    }

    pub(super) fn build(
        &self,
        _tree: &Tree,
        _suffixes: Option<&SuffixArray>,
        _sink: Sink<'_>,
        _report: &dyn Fn(&'static str, u64, u64),
    ) -> Result<(), Error> {
        Ok(())
    }
}

#[derive(Debug, Default)]
pub(super) struct JumpScratch {}

/// The signposts of one tree, if it has any.
#[derive(Debug)]
pub(super) struct Jumps {}

impl Jumps {
    pub(super) fn load(
        source: Source<'_>,
        header: &Header,
        _tree: &Tree,
        _suffixes: Option<&SuffixArray>,
    ) -> Result<Self, Error> {
        source.ensure(!header.signposts, "this build has no signposts")?;
        Ok(Self {})
    }

    pub(super) fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }

    /// Runs one query's `search` with the tree's navigator, and adds the jumps made to `jumps`.
    #[inline]
    pub(super) fn navigate<T>(
        &self,
        _scratch: &mut JumpScratch,
        _jumps: &mut u64,
        search: impl FnOnce(&mut dyn Navigator) -> T,
    ) -> T {
        search(&mut Manual)
    }
}
