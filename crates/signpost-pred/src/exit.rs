//! Where a traversal leaves the waypoint tree.

use cgl_tree::{LeafLabel, Node, NodeId};

const NODE_BITS: u32 = 35;

/// Where a string's path along unaltered edges leaves the waypoint tree: the paper's traversal
/// destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Destination {
    /// The last waypoint on the path.
    pub waypoint: NodeId,
    /// The child of that waypoint that the string belongs to, unless its set is empty.
    pub child: Option<Node>,
}

/// A waypoint, and a child of it that is no waypoint or is empty, in one word.
///
/// The child is in the low bits: twice its id, twice its label plus one, or zero if it is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Exit(pub(crate) u64);

impl Exit {
    /// The number of waypoints that exits can name.
    pub(crate) const MAX_WAYPOINTS: usize = 1 << (64 - NODE_BITS);

    pub(crate) fn new(waypoint: u32, child: Option<Node>) -> Self {
        let code = child.map_or(0, |child| match child {
            Node::Inner(node) => 2 * u64::from(node.index()),
            Node::Leaf(label) => 2 * label.value() + 1,
        });
        Self(u64::from(waypoint) << NODE_BITS | code)
    }

    #[inline]
    pub(crate) fn waypoint(self) -> u32 {
        (self.0 >> NODE_BITS) as u32
    }

    #[inline]
    pub(crate) fn child(self) -> Option<Node> {
        match self.0 % (1 << NODE_BITS) {
            0 => None,
            code if code % 2 == 0 => Some(Node::Inner(NodeId::new((code / 2) as u32))),
            code => Some(Node::Leaf(LeafLabel::new(code / 2))),
        }
    }
}
