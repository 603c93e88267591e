//! The functions f_λ by kangaroo jumps over the waypoints (Section 5.2.1).

use altered_str::AlteredSuffix;
use cgl_tree::{LeafLabel, Node, NodeId, PathLabel};

use crate::{Calls, Destination, Signposts};

impl Signposts {
    /// The destination of `suffix` from the waypoint `from`, or `None` if that is no waypoint. A
    /// suffix that is a pivot on the way goes on into S>m.
    pub fn destination(&self, from: NodeId, suffix: &AlteredSuffix) -> Option<Destination> {
        let (waypoint, calls) = (self.waypoints.number(from)?, &mut Calls::default());
        let rank = self.search.place_suffix(suffix, calls).rank;
        Some(self.destination_of(self.exit(waypoint, rank, calls)))
    }

    /// Does what [`Tree::evaluate_batch`](cgl_tree::Tree::evaluate_batch) does, with at most one
    /// jump more for each string than `path` has alterations. Returns the work of the jumps.
    pub fn evaluate_batch(
        &self,
        path: PathLabel,
        strings: &[u64],
        labels: &mut [Option<LeafLabel>],
    ) -> Calls {
        let mut calls = Calls::default();
        for (&string, label) in strings.iter().zip(labels) {
            let below = self.leave_waypoints(path, string, &mut calls);
            *label = below.and_then(|(node, depth, string)| {
                self.tree.evaluate_from(node, depth, path, string)
            });
        }
        calls
    }

    /// The first node on the string's path that is no waypoint, its depth, and the string there.
    #[inline]
    fn leave_waypoints(
        &self,
        path: PathLabel,
        start: u64,
        calls: &mut Calls,
    ) -> Option<(Node, u32, AlteredSuffix)> {
        let (tree, waypoints) = (&self.tree, &self.waypoints);
        let mut node = tree.root().filter(|_| start < tree.text().len())?;
        let (mut depth, mut string) = (0, AlteredSuffix::new(start));
        while let Node::Inner(mut inner) = node
            && let Some(waypoint) = waypoints.number(inner)
        {
            let alteration = path.next_alteration(depth).unwrap_or(u32::MAX);
            if alteration != depth {
                let place = self.search.place_suffix(&string, calls);
                if place.is_prefix && self.stops_by(waypoint, place.rank, alteration, calls) {
                    return None;
                }
                let exit = self.exit(waypoint, place.rank, calls);
                let last = waypoints.depth(exit.waypoint());
                let Some(height) = last.checked_sub(alteration) else {
                    return Some((exit.child()?, last + 1, string));
                };
                inner = waypoints.ancestor(exit.waypoint(), height);
            }
            calls.lcps += 1;
            (node, string) = tree.step(inner, string, true)?;
            depth = alteration.checked_add(1)?;
        }
        Some((node, depth, string))
    }

    /// Whether the string of this rank is a pivot below `waypoint`, no deeper than `depth`. A pivot
    /// is in none of its node's subsets.
    #[cold]
    fn stops_by(&self, waypoint: u32, rank: u32, depth: u32, calls: &mut Calls) -> bool {
        calls.predecessors += 1;
        let own = self
            .pivots
            .predecessor(waypoint, rank)
            .filter(|&(key, _)| key == rank);
        let own = own.and_then(|(_, node)| self.waypoints.number(NodeId::new(node)));
        own.is_some_and(|own| self.waypoints.depth(own) <= depth)
    }
}
