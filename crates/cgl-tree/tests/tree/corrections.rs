//! Places where the paper as printed goes wrong. Each test shows the printed version failing, and
//! the crate not.

use std::collections::BTreeSet;

use cgl_tree::{
    Child, Matches, Navigator, Node, NodeId, Searcher, StoredLists, Text, Tree,
    altered_str::{Alterations, AlteredSuffix, Symbol},
    lcp_oracle::{AnyLcp, LcpOracle, PreparedQuery},
};

use crate::{
    common::*,
    invariants::assert_same,
    model::{Model, lcp, write_out},
};

fn model_starts(text: &Text, query: &[u32], k: u32, as_printed: bool) -> Vec<u64> {
    let query: Vec<_> = query.iter().copied().map(Symbol::letter).collect();
    let mut starts = Vec::new();
    Model::new(write_out(text), k, 1).search(&query, k as i32, as_printed, &mut starts);
    starts.sort_unstable();
    starts
}

fn starts(hits: Vec<(u64, u32)>) -> Vec<u64> {
    hits.into_iter().map(|hit| hit.0).collect()
}

#[test]
fn a_query_that_ends_at_the_median_lcp_takes_both_side_sets() {
    let tree = tree_of(&letters("ABACADAEAF"), 1, 1);
    let (text, mut lost) = (tree.text(), 0);
    for query in ["A", "BA", "CA", "FA", "AA"].map(letters) {
        let all = starts(brute_force(text, &query, 1));
        let missing = |found: Vec<u64>| all.iter().filter(|hit| !found.contains(hit)).count();
        lost += missing(model_starts(text, &query, 1, true));
        assert_eq!(missing(model_starts(text, &query, 1, false)), 0);
        assert_eq!(starts(search(&tree, &query, 1)), all);
    }
    assert!(lost > 0);
}

#[test]
fn a_suffix_shorter_than_the_query_is_no_hit() {
    let (tree, query) = (tree_of(&letters("BANANA"), 1, 1), letters("NAX"));
    assert_eq!(model_starts(tree.text(), &query, 1, false), [2, 4]);
    assert_eq!(search(&tree, &query, 1), [(2, 1)]);
}

#[test]
fn equal_sentinels_would_not_keep_altered_suffixes_apart() {
    let (mut altered, pivot) = (*b"A$$$", b"AA$$$");
    let offset = lcp(&altered, pivot);
    altered[offset] = pivot[offset];
    assert!(pivot.starts_with(&altered));

    let (text, pivot) = (Text::from_bytes(b"AA"), AlteredSuffix::new(0));
    let altered = AlteredSuffix::new(1)
        .pivot_altered(&text, &pivot, 1)
        .unwrap();
    assert_eq!(oracle(&text).compare(&altered, &pivot).lcp(), 2);
    let tree = tree_of(&[0; 40], 3, 1);
    assert_same(
        &tree,
        tree.root(),
        &Model::new(write_out(tree.text()), 3, 1),
    );
}

#[test]
fn alterations_come_in_any_order_and_the_later_one_wins() {
    let (mut backwards, mut overridden) = (0, 0);
    for seed in 0..3 {
        // It takes a skewed text, in which the LCPs below the median differ widely.
        let skewed = random(&mut rng(seed), 200, 12)
            .into_iter()
            .map(|letter| letter.saturating_sub(9));
        let tree = tree_of(&skewed.collect::<Vec<_>>(), 2, 1);
        let model = Model::new(write_out(tree.text()), 2, 1);
        model.for_each(&mut |node| {
            if !node.children.is_empty()
                && let [first, second] = node.pivot().history[..]
            {
                backwards += u32::from(second.0 < first.0);
                overridden += u32::from(second.0 == first.0 && second.1 != first.1);
            }
        });
        assert_same(&tree, tree.root(), &model);
    }
    assert!(backwards > 0 && overridden > 0, "{backwards} {overridden}");
}

/// Reports the Matching Nodes by their definition, and nothing else.
struct MatchingNodes {
    edges: Vec<Child>,
}

impl Navigator for MatchingNodes {
    fn find_matches(
        &mut self,
        tree: &Tree,
        from: NodeId,
        query: &mut PreparedQuery<'_, AnyLcp>,
        alterations: &Alterations,
        matches: &mut Matches,
    ) {
        if query
            .compare(alterations, &tree.pivot(from))
            .order()
            .is_eq()
        {
            matches.pivot(from);
        }
        for child in self.edges.clone() {
            if let Some(Node::Inner(node)) = tree.child(from, child) {
                self.find_matches(tree, node, query, alterations, matches);
            }
        }
    }
}

/// The hits at radius zero, and the number of candidates.
fn by_matching_nodes(tree: &Tree, query: &[u32], edges: &[Child]) -> (Vec<u64>, u64) {
    let (mut searcher, query) = (Searcher::new(), pattern(tree, query));
    let navigator = &mut MatchingNodes {
        edges: edges.to_vec(),
    };
    let hits = searcher.search_with(tree, &query, 0, navigator, &mut StoredLists);
    (
        starts(sorted(hits.unwrap())),
        searcher.counters().candidates,
    )
}

#[test]
fn descendants_are_along_unaltered_edges() {
    let (tree, query) = (tree_of(&random(&mut rng(2), 500, 4), 1, 1), [1, 2]);
    let has_duplicates = |hits: &[u64]| hits.windows(2).any(|pair| pair[0] == pair[1]);
    let every_edge = [&Child::UNALTERED[..], &Child::ALTERED].concat();
    let (hits, reported) = by_matching_nodes(&tree, &query, &every_edge);
    assert!(has_duplicates(&hits));
    assert!(reported > hits.len() as u64, "some are at distance 1");
    let (hits, reported) = by_matching_nodes(&tree, &query, &Child::UNALTERED);
    assert!(!has_duplicates(&hits) && reported == hits.len() as u64);
    assert_eq!(
        search(&tree, &query, 0),
        brute_force(tree.text(), &query, 0)
    );
}

#[test]
fn the_smaller_space_bound_counts_nodes_and_a_node_grows_with_k() {
    let symbols = random(&mut rng(3), 1000, 256);
    let mut node_bytes = Vec::new();
    for k in 1..=4 {
        let tree = tree_of(&symbols, k, 1);
        assert!(tree.node_count() <= 1000 * subsets_up_to(9, k));
        node_bytes.push(tree.bytes_by_component()[0].1 as f64 / tree.node_count() as f64);
    }
    assert!(
        node_bytes
            .windows(2)
            .all(|pair| (1.0..4.0).contains(&(pair[1] - pair[0])))
    );
}

#[test]
fn the_traversal_destination_joins_the_leaves_to_open() {
    let symbols = random(&mut rng(4), 500, 4);
    let (tree, mut lost) = (tree_of(&symbols, 1, 16), 0);
    for (start, query) in (0..).zip(symbols.windows(20)) {
        lost += u32::from(
            by_matching_nodes(&tree, query, &Child::UNALTERED)
                .0
                .is_empty(),
        );
        assert_eq!(search(&tree, query, 0), [(start, 0)]);
    }
    assert!(lost > 400);
}

#[test]
fn a_leaf_holds_at_most_sigma_strings_not_at_least() {
    let (tree, mut sizes) = (tree_of(&random(&mut rng(5), 5000, 4), 1, 16), Vec::new());
    for_each_node(&tree, |node, _, _| {
        if let Node::Leaf(label) = node {
            sizes.push(list(&tree, label).len());
        }
    });
    assert_eq!(
        (sizes.iter().min(), sizes.iter().max()),
        (Some(&1), Some(&16))
    );
    // So the leaves of a DFS are more than hits / σ, though still at most four for each parent.
    let mut searcher = Searcher::new();
    let hits = searcher
        .search(&tree, &pattern(&tree, &[2]), 0)
        .unwrap()
        .len() as u64;
    assert!((hits / 16 + 16..hits * 4 / 16).contains(&searcher.counters().leaves));
}

#[test]
fn leaves_of_different_depths_share_a_function() {
    let (tree, mut printed) = (
        tree_of(&random(&mut rng(6), 5000, 4), 2, 4),
        BTreeSet::new(),
    );
    for_each_node(&tree, |node, path, depth| {
        if let Node::Leaf(label) = node {
            printed.insert((path, depth));
            assert_eq!(tree.evaluate(path, list(&tree, label)[0]), Some(label));
        }
    });
    assert!(printed.len() > 2 * tree.functions().len());
    assert_eq!(tree.functions().nth(4).unwrap().path.to_string(), "uua");
}
