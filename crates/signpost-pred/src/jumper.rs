//! Queries whose radius is used up (the lemma on matching nodes, Section 5.2.2).

use altered_str::Alterations;
use cgl_tree::{Child, LeafLabel, Matches, Navigator, Node, NodeId, PathLabel, Tree};
use lcp_oracle::{AnyLcp, PreparedQuery};

use crate::{
    Calls, Destination, Signposts,
    exit::Exit,
    pivot_search::{Phrases, Place},
};

/// The working memory of a [`Jumper`]. Reuse it, and queries allocate nothing.
#[derive(Clone, Debug, Default)]
pub struct JumpScratch {
    phrases: Phrases,
    /// The places of the query itself and of its latest altered form, which several calls share.
    places: [Option<(Alterations, Place)>; 2],
    matching: Vec<NodeId>,
}

/// Takes queries over the waypoints. See [`Signposts::jumper`].
///
/// As the [`Navigator`] of any other tree than its own, it leaves all to the manual walk.
#[derive(Debug)]
pub struct Jumper<'a> {
    signposts: &'a Signposts,
    scratch: &'a mut JumpScratch,
    calls: Calls,
}

impl<'a> Jumper<'a> {
    #[inline]
    pub(crate) fn new(signposts: &'a Signposts, scratch: &'a mut JumpScratch) -> Self {
        scratch.forget_query();
        Self {
            signposts,
            scratch,
            calls: Calls::default(),
        }
    }

    /// The work of this jumper's queries so far.
    #[inline]
    pub fn calls(&self) -> Calls {
        self.calls
    }

    /// The destination of the altered query from the waypoint `from`, and the matching nodes: the
    /// waypoints at and below `from`, along unaltered edges, whose pivots start with the query.
    /// They come in the order of their pivots. `None` if `from` is no waypoint.
    ///
    /// Call [`Navigator::begin`] whenever the query is another than the last.
    pub fn jump(
        &mut self,
        from: NodeId,
        query: &mut PreparedQuery<'_, AnyLcp>,
        alterations: &Alterations,
    ) -> Option<(Destination, &[NodeId])> {
        let exit = self.leave(self.signposts.waypoints.number(from)?, query, alterations);
        Some((self.signposts.destination_of(exit), &self.scratch.matching))
    }

    /// Returns the exit, and leaves the matching nodes in the scratch.
    #[inline]
    fn leave(
        &mut self,
        waypoint: u32,
        query: &mut PreparedQuery<'_, AnyLcp>,
        alterations: &Alterations,
    ) -> Exit {
        let (signposts, place) = (self.signposts, self.place(query, alterations));
        self.scratch.matching.clear();
        if place.is_prefix {
            self.calls.predecessors += 1;
            let later = signposts.pivots.above(waypoint, place.rank).iter();
            let matching = later.map(|&node| NodeId::new(node)).take_while(|&node| {
                self.calls.reporting += 1;
                query
                    .compare(alterations, &signposts.tree.pivot(node))
                    .order()
                    .is_eq()
            });
            self.scratch.matching.extend(matching);
        }
        signposts.exit(waypoint, place.rank, &mut self.calls)
    }

    #[inline]
    fn place(&mut self, query: &mut PreparedQuery<'_, AnyLcp>, alterations: &Alterations) -> Place {
        let JumpScratch {
            phrases, places, ..
        } = self.scratch;
        match &mut places[usize::from(!alterations.is_empty())] {
            Some((known, place)) if known.iter().eq(alterations.iter()) => *place,
            slot => {
                let search = &self.signposts.search;
                let place = search.place_query(query, alterations, phrases, &mut self.calls);
                slot.insert((*alterations, place)).1
            }
        }
    }
}

impl JumpScratch {
    #[inline]
    fn forget_query(&mut self) {
        self.phrases.clear();
        self.places = [None, None];
    }
}

impl Navigator for Jumper<'_> {
    #[inline]
    fn begin(&mut self, _: &mut PreparedQuery<'_, AnyLcp>) {
        self.scratch.forget_query();
    }

    fn find_matches(
        &mut self,
        tree: &Tree,
        from: NodeId,
        query: &mut PreparedQuery<'_, AnyLcp>,
        alterations: &Alterations,
        matches: &mut Matches,
    ) {
        let signposts = self.signposts;
        let Some(waypoint) = signposts
            .waypoints
            .number(from)
            .filter(|_| signposts.serves(tree))
        else {
            return matches.walk_from(Node::Inner(from));
        };
        let exit = self.leave(waypoint, query, alterations);
        let matching = &self.scratch.matching;
        for &node in matching {
            take_matching(signposts, node, query.pattern().len(), matches);
        }
        if matching.is_empty() || !matching.contains(&signposts.destination_of(exit).waypoint) {
            exit.child()
                .into_iter()
                .for_each(|child| matches.walk_from(child));
        }
    }

    fn evaluate_batch(
        &self,
        tree: &Tree,
        path: PathLabel,
        strings: &[u64],
        labels: &mut [Option<LeafLabel>],
    ) {
        match self.signposts.serves(tree) {
            true => _ = self.signposts.evaluate_batch(path, strings, labels),
            false => tree.evaluate_batch(path, strings, labels),
        }
    }
}

/// Adds a waypoint whose pivot starts with the query, and its children that are no waypoints, as
/// the table of calls for i = |q′| has them at radius zero.
fn take_matching(signposts: &Signposts, node: NodeId, query_len: u64, matches: &mut Matches) {
    let tree = &signposts.tree;
    let against_median = query_len.cmp(&tree.median_lcp(node).into());
    matches.pivot(node);
    for subset in Child::UNALTERED {
        let child = match tree.child(node, subset) {
            Some(Node::Inner(child)) if signposts.waypoints.number(child).is_some() => continue,
            Some(child) => child,
            None => continue,
        };
        match subset {
            Child::Shorter if against_median.is_lt() => matches.walk_from(child),
            Child::Longer if against_median.is_gt() => matches.walk_from(child),
            Child::Before | Child::After | Child::Longer if against_median.is_le() => {
                matches.all(child)
            }
            _ => {}
        }
    }
}
