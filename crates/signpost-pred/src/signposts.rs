//! The stored structure.

use cgl_tree::Tree;
use flat_store::{Sink, Source};
use lcp_oracle::SuffixArray;

use crate::{
    Builder, Destination, JumpScratch, Jumper, build::full_oracle, exit::Exits,
    node_sets::NodeSets, pivot_search::PivotSearch, waypoints::Waypoints,
};

/// What it takes to jump over the top of one CGL tree. Cloning shares the memory.
#[derive(Clone, Debug)]
pub struct Signposts {
    pub(crate) tree: Tree,
    pub(crate) search: PivotSearch,
    pub(crate) size_log2: u32,
    pub(crate) waypoints: Waypoints,
    pub(crate) exits: Exits,
    /// The pivots below each waypoint, each with its node's id.
    pub(crate) pivots: NodeSets,
}

impl Signposts {
    /// About what each waypoint adds, for planning.
    pub const BYTES_PER_WAYPOINT: u64 = 600;

    /// Starts configuring signposts.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// A navigator for the tree, which keeps its working memory in `scratch`.
    #[inline]
    pub fn jumper<'a>(&'a self, scratch: &'a mut JumpScratch) -> Jumper<'a> {
        Jumper::new(self, scratch)
    }

    /// The number of strings from which an inner node is a waypoint.
    pub fn waypoint_threshold(&self) -> u64 {
        1u64.checked_shl(self.size_log2).unwrap_or(u64::MAX)
    }

    /// The number of waypoints.
    pub fn waypoint_count(&self) -> u64 {
        self.waypoints.len() as u64
    }

    #[inline]
    pub(crate) fn destination_of(&self, exit: usize) -> Destination {
        Destination {
            waypoint: self.waypoints.ancestor(self.exits.last_waypoint(exit), 0),
            child: self.exits.child(exit),
        }
    }

    /// Whether `tree` has the nodes of these signposts' tree. The text and two numbers fix them.
    #[inline]
    pub(crate) fn serves(&self, tree: &Tree) -> bool {
        let identity = |tree: &Tree| {
            let text = tree.text();
            (
                text.words().as_ptr(),
                text.entry_len(),
                tree.k(),
                tree.leaf_size(),
            )
        };
        identity(tree) == identity(&self.tree)
    }

    /// The size of each component, without the tree, its oracle and the suffix array.
    pub fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        let mut parts = vec![
            ("waypoints", self.waypoints.size_in_bytes()),
            ("signpost_sets", self.exits.size_in_bytes()),
            ("pivot_sets", self.pivots.size_in_bytes()),
        ];
        parts.extend(self.search.bytes_by_component());
        parts
    }

    /// The size of all components.
    pub fn size_in_bytes(&self) -> u64 {
        self.bytes_by_component().iter().map(|part| part.1).sum()
    }

    /// Writes the signposts into the group `sink`.
    pub fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        sink.values(
            "shape",
            [
                self.size_log2.into(),
                self.tree.node_count(),
                self.tree.text().len(),
            ],
        )?;
        self.waypoints.save(sink.child("waypoints"))?;
        self.exits.save(sink.child("exits"))?;
        self.pivots.save(sink.child("pivots"))?;
        self.search.save(sink.child("search"))
    }

    /// Maps the signposts of `tree` that [`Signposts::save`] wrote.
    pub fn load(
        source: Source<'_>,
        tree: &Tree,
        suffixes: &SuffixArray,
    ) -> Result<Self, flat_store::Error> {
        let [size_log2, nodes, len] = source.values("shape")?;
        let fits = size_log2 <= 64
            && nodes == tree.node_count()
            && len == tree.text().len()
            && len == suffixes.as_slice().len() as u64;
        source.ensure(fits, "the signposts are not those of this tree")?;
        let oracle =
            full_oracle(tree).map_err(|_| source.damaged("the tree cannot have signposts"))?;
        let waypoints = Waypoints::load(source.child("waypoints"))?;
        Ok(Self {
            tree: tree.clone(),
            search: PivotSearch::load(source.child("search"), oracle, suffixes)?,
            size_log2: size_log2 as u32,
            exits: Exits::load(source.child("exits"), waypoints.len())?,
            pivots: NodeSets::load(source.child("pivots"), waypoints.len())?,
            waypoints,
        })
    }
}
