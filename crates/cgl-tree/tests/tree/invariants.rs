//! The paper's worked examples, lemmas and bounds.

use std::collections::BTreeMap;

use cgl_tree::{
    Child, Leaves, Node, Profile, Searcher, Text, Tree,
    altered_str::{AlteredSuffix, Symbol},
    lcp_oracle::LcpOracle,
};

use crate::{
    common::*,
    model::{Model, write_out},
};

fn spell(tree: &Tree, string: &AlteredSuffix, len: usize) -> Vec<Symbol> {
    (0..len as u32)
        .map(|offset| string.symbol(tree.text(), offset))
        .collect()
}

/// The same nodes, pivots, medians and lists; and no child has over half of its parent's set.
pub fn assert_same(tree: &Tree, node: Option<Node>, model: &Model) {
    match node {
        None => assert!(model.set.is_empty()),
        Some(Node::Leaf(label)) => {
            assert!(model.children.is_empty());
            let stride = tree.text().stride();
            let mut strings: Vec<_> = model.set.iter().map(|s| s.start / stride).collect();
            strings.sort_unstable();
            assert_eq!(list(tree, label), strings);
        }
        Some(Node::Inner(node)) => {
            let (pivot, written) = (tree.pivot(node), model.pivot());
            assert_eq!(pivot.start(), written.start);
            assert_eq!(spell(tree, &pivot, written.symbols.len()), written.symbols);
            assert_eq!(tree.median_lcp(node) as usize, model.median_lcp);
            assert_eq!(tree.size_log2(node), model.set.len().ilog2());
            for (slot, child) in Child::UNALTERED
                .into_iter()
                .chain(Child::ALTERED)
                .enumerate()
            {
                let Some(below) = model.children.get(slot) else {
                    assert_eq!(tree.child(node, child), None);
                    continue;
                };
                assert!(below.set.len() <= model.set.len() / 2);
                assert_same(tree, tree.child(node, child), below);
            }
        }
    }
}

fn texts(len: usize) -> Vec<Text> {
    let random = [2, 4, 20, 100_000].map(|alphabet| random(&mut rng(5), len, alphabet));
    let entries = random
        .iter()
        .map(|symbols| Text::new(symbols).into_entries(3).unwrap());
    let suffixes = random.iter().cloned().chain(repetitive(len));
    suffixes
        .map(|symbols| Text::new(&symbols))
        .chain(entries)
        .collect()
}

#[test]
fn the_tree_is_the_papers_and_children_are_at_most_half() {
    for text in texts(150) {
        for (k, leaf_size) in [(0, 1), (1, 1), (2, 4), (4, 2)] {
            let tree = build(&text, Tree::builder(k).leaf_size(leaf_size));
            let model = Model::new(write_out(&text), k, leaf_size as usize);
            assert_same(&tree, tree.root(), &model);
        }
    }
}

#[test]
fn height_labels_and_node_bounds() {
    for text in texts(1500) {
        for (k, leaf_size) in [(1, 1), (2, 1), (2, 16), (3, 8)] {
            let tree = build(&text, Tree::builder(k).leaf_size(leaf_size));
            let n = text.string_count();
            let labels = subsets_up_to(n.ilog2(), k);
            let (mut homes, mut inner) = (BTreeMap::new(), 0);
            for_each_node(&tree, |node, path, depth| {
                assert!(depth <= n.ilog2() && path.to_bits().count_ones() <= k);
                let strings = match node {
                    Node::Inner(node) => vec![tree.pivot(node).start() / text.stride()],
                    Node::Leaf(label) => list(&tree, label),
                };
                inner += u64::from(matches!(node, Node::Inner(_)));
                for string in strings {
                    assert_eq!(homes.insert((string, path), depth), None);
                }
            });
            // Of two homes of one string, neither's path label is a prefix of the other's.
            for &(string, path) in homes.keys() {
                let bits = path.to_bits();
                if let Some(last) = bits.checked_ilog2() {
                    let before = (string, cgl_tree::PathLabel::from_bits(bits ^ (1 << last)));
                    assert!(homes[&before] > last);
                }
            }
            assert_eq!(inner, tree.node_count());
            assert!(homes.len() as u64 <= n * labels);
            assert!(inner <= 2 * n * labels / leaf_size);
            assert!(tree.functions().len() as u64 <= labels);
            assert!(tree.functions().all(|f| f.leaves <= 8 * n / leaf_size));
        }
    }
}

#[test]
fn a_query_meets_few_nodes_however_repetitive_the_text() {
    for text in texts(6000) {
        for k in 1..=2 {
            let tree = build(&text, Tree::builder(k).leaf_size(8));
            let (height, mut searcher) = (text.string_count().ilog2(), Searcher::new());
            let calls = 3u64.pow(k) * subsets_up_to(height, k);
            for query in queries(&mut rng(9), &text, k, 20) {
                let hits = searcher
                    .search(&tree, &pattern(&tree, &query), k)
                    .unwrap()
                    .len();
                let (work, hits) = (searcher.counters(), hits as u64 + u64::from(k));
                assert!(work.leaves <= calls + hits / 2, "{work:?}");
                assert!(
                    work.nodes <= calls * u64::from(height) + hits / 4,
                    "{work:?}"
                );
                assert!(work.candidates <= work.nodes + 8 * work.leaves);
            }
        }
    }
}

/// A dictionary of words, padded with `$`.
fn dictionary(words: &[&str]) -> Text {
    let padded: String = words.iter().map(|word| format!("{word:$<10}")).collect();
    Text::from_bytes(padded.as_bytes())
        .into_entries(10)
        .unwrap()
}

fn word(text: &Text, string: &AlteredSuffix) -> String {
    let letters = (0..10).filter_map(|offset| string.symbol(text, offset).as_letter());
    letters
        .filter_map(char::from_u32)
        .filter(|&c| c != '$')
        .collect()
}

#[test]
fn the_example_of_recursive_and_altered_subsets() {
    let words = [
        "AN",
        "BACDA",
        "BANAAAA",
        "BANANA",
        "BANAZAAAA",
        "BANCNAB",
        "BANCZZ",
        "CAT",
    ];
    let text = dictionary(&words);
    let tree = build(&text, Tree::builder(1).leaf_size(3));
    let Some(Node::Inner(root)) = tree.root() else {
        panic!("eight words do not fit a leaf");
    };
    assert_eq!(word(&text, &tree.pivot(root)), "BANANA");
    assert_eq!(tree.median_lcp(root), 3);
    let members = |child, altered| -> Vec<_> {
        let strings = (0..8).map(|i| AlteredSuffix::new(10 * i));
        let steps = strings.filter_map(|string| tree.step(root, string, altered));
        let here = steps.filter(|step| Some(step.0) == tree.child(root, child));
        here.map(|step| word(&text, &step.1)).collect()
    };
    assert_eq!(members(Child::Shorter, false), ["AN", "BACDA", "CAT"]);
    assert_eq!(tree.child(root, Child::Before), None);
    assert_eq!(members(Child::After, false), ["BANCNAB", "BANCZZ"]);
    assert_eq!(members(Child::Longer, false), ["BANAAAA", "BANAZAAAA"]);
    assert_eq!(members(Child::AlteredShorter, true), ["BN", "BANDA", "BAT"]);
    assert_eq!(members(Child::AlteredAfter, true), ["BANANAB", "BANAZZ"]);
}

#[test]
fn the_example_of_pivot_altering() {
    for (query, string, altered) in [
        ("CANANC", "BACACA", ["BANANC", "BACACA"]),
        ("BANACC", "BCNANA", ["BANACC", "BANANA"]),
        ("BACCNA", "BADANA", ["BANCNA", "BANANA"]),
    ] {
        let text = dictionary(&["BANANA", query, string]);
        let (oracle, [pivot, q, s]) = (oracle(&text), [0, 10, 20].map(AlteredSuffix::new));
        let [i, j] = [q, s].map(|string| oracle.compare(&string, &pivot).lcp());
        let q_hat = if i <= j {
            q.pivot_altered(&text, &pivot, i).unwrap()
        } else {
            q
        };
        let s_hat = if j <= i {
            s.pivot_altered(&text, &pivot, j).unwrap()
        } else {
            s
        };
        assert_eq!([word(&text, &q_hat), word(&text, &s_hat)], altered);
        let distance = |a, b| {
            oracle
                .mismatches(a, b)
                .take_while(|m| m.offset() < 10)
                .count()
        };
        assert_eq!(distance(&q_hat, &s_hat), distance(&q, &s) - 1);
    }
}

#[test]
fn estimates_are_near_the_built_tree() {
    for (alphabet, k, leaf_size) in [(4, 1, 32), (4, 2, 64), (20, 1, 2), (1000, 1, 200)] {
        let text = Text::new(&random(&mut rng(2), 60_000, alphabet));
        let (profile, oracle) = (Profile::new(&text).unwrap(), oracle(&text));
        for leaves in [Leaves::Lists, Leaves::Labels] {
            let builder = Tree::builder(k).leaf_size(leaf_size).leaves(leaves);
            let estimate = builder.estimate(&profile).unwrap();
            let ratio =
                estimate.bytes as f64 / builder.build(&oracle).unwrap().size_in_bytes() as f64;
            assert!(
                (0.65..1.6).contains(&ratio),
                "{alphabet} {k} {leaves:?}: {ratio}"
            );
        }
    }
}
