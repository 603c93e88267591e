//! The waypoint tree: the top of the CGL tree, with level ancestors (Section 5.2).

use cgl_tree::{Child, Node, NodeId, Tree};
use flat_store::{Array, Sink, Source, prefetch};

use crate::{Error, position};

/// The inner nodes whose sets reach a threshold. They are numbered in the order of their ids.
#[derive(Clone, Debug)]
pub(crate) struct Waypoints {
    /// For each 32 node ids: which are waypoints, and how many earlier ones are.
    members: Array<[u32; 2]>,
    /// For each waypoint: its depth, and its place in `paths`.
    levels: Array<[u32; 2]>,
    /// For each waypoint, the node ids on the path of unaltered edges that ends in it.
    paths: Array<u32>,
}

impl Waypoints {
    /// The waypoints of at least 2^`size_log2` strings, and their nodes, parents first.
    pub(crate) fn new(tree: &Tree, size_log2: u32) -> Result<(Self, Vec<NodeId>), Error> {
        let large = |node| match node {
            Some(Node::Inner(node)) if tree.size_log2(node) >= size_log2 => Some(node),
            _ => None,
        };
        let mut pending = Vec::from_iter(large(tree.root()).map(|root| (root, 0, 0..0)));
        let (mut found, mut paths) = (Vec::new(), Vec::new());
        while let Some((node, depth, above)) = pending.pop() {
            // Only a damaged tree reaches a node twice.
            if found.len() as u64 >= tree.node_count() {
                return Err(Error::DamagedTree);
            }
            let first = paths.len();
            paths.extend_from_within(above);
            found.push((node, [depth, position(paths.len())?]));
            paths.push(node.index());
            let unaltered = Child::UNALTERED.map(|child| (child, first..paths.len()));
            for (child, above) in unaltered
                .into_iter()
                .chain(Child::ALTERED.map(|child| (child, 0..0)))
            {
                pending
                    .extend(large(tree.child(node, child)).map(|child| (child, depth + 1, above)));
            }
        }
        let parents_first = found.iter().map(|&(node, _)| node).collect();
        found.sort_unstable();
        let mut members = Vec::new();
        for (number, (node, _)) in (0..).zip(&found) {
            let word = node.index() as usize / 32;
            members.resize(word + 1, [0, number]);
            members[word][0] |= 1 << (node.index() % 32);
        }
        let waypoints = Self {
            members: members.into(),
            levels: found
                .into_iter()
                .map(|(_, level)| level)
                .collect::<Vec<_>>()
                .into(),
            paths: paths.into(),
        };
        Ok((waypoints, parents_first))
    }

    pub(crate) fn len(&self) -> usize {
        self.levels.len()
    }

    /// The number of `node`, if it is a waypoint.
    #[inline]
    pub(crate) fn number(&self, node: NodeId) -> Option<u32> {
        let &[mask, earlier] = self.members.get(node.index() as usize / 32)?;
        let bit = 1 << (node.index() % 32);
        (mask & bit != 0).then(|| earlier.wrapping_add((mask & (bit - 1)).count_ones()))
    }

    #[inline]
    pub(crate) fn hint_number(&self, node: NodeId) {
        prefetch(&self.members, node.index() as usize / 32);
    }

    #[inline]
    pub(crate) fn hint_level(&self, waypoint: u32) {
        prefetch(&self.levels, waypoint as usize);
    }

    #[inline]
    pub(crate) fn hint_ancestor(&self, waypoint: u32, height: u32) {
        prefetch(
            &self.paths,
            self.level(waypoint)[1].wrapping_sub(height) as usize,
        );
    }

    #[inline]
    fn level(&self, waypoint: u32) -> [u32; 2] {
        self.levels
            .get(waypoint as usize)
            .copied()
            .unwrap_or_default()
    }

    #[inline]
    pub(crate) fn depth(&self, waypoint: u32) -> u32 {
        self.level(waypoint)[0]
    }

    /// The node that is `height` unaltered edges above `waypoint`.
    #[inline]
    pub(crate) fn ancestor(&self, waypoint: u32, height: u32) -> NodeId {
        let place = self.level(waypoint)[1].wrapping_sub(height);
        NodeId::new(self.paths.get(place as usize).copied().unwrap_or(0))
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.members.size_in_bytes() + self.levels.size_in_bytes() + self.paths.size_in_bytes()
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        sink.array("members", &self.members)?;
        sink.array("levels", &self.levels)?;
        sink.array("paths", &self.paths)
    }

    pub(crate) fn load(source: Source<'_>) -> Result<Self, flat_store::Error> {
        Ok(Self {
            members: source.array("members")?,
            levels: source.array("levels")?,
            paths: source.array("paths")?,
        })
    }
}
