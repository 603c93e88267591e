//! Queries and the functions f_λ against brute force.

use std::collections::BTreeMap;

use cgl_tree::{Leaves, Node, PathLabel, Text, Tree};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::common::*;

/// Checks every radius of `count` queries, and every value of every function.
fn check(text: &Text, k: u32, leaf_size: u64, count: usize, seed: u64) {
    let builder = Tree::builder(k).leaf_size(leaf_size);
    let tree = build(text, builder.clone());
    for query in queries(&mut rng(seed), text, k, count) {
        for radius in 0..=k {
            let (found, expected) = (
                search(&tree, &query, radius),
                brute_force(text, &query, radius),
            );
            assert_eq!(
                found, expected,
                "{query:?}, r {radius}, k {k}, σ {leaf_size}"
            );
        }
    }
    check_functions(&tree, &build(text, builder.leaves(Leaves::Labels)));
}

/// Each function of `labels` must say exactly what the lists of `lists` say.
fn check_functions(lists: &Tree, labels: &Tree) {
    let count = lists.text().string_count();
    let mut tables = BTreeMap::new();
    for_each_node(lists, |node, path, _| {
        if let Node::Leaf(label) = node {
            let empty = || (0, vec![None; count as usize + 1]);
            let (leaves, table) = tables.entry(path).or_insert_with(empty);
            *leaves += 1;
            for string in list(lists, label) {
                assert_eq!(table[string as usize].replace(label), None);
            }
        }
    });
    let stated = labels.functions().map(|f| (f.path, f.leaves, f.strings));
    let defined = |table: &[_]| table.iter().flatten().count() as u64;
    let counted = (tables.iter()).map(|(&path, (leaves, table))| (path, *leaves, defined(table)));
    assert_eq!(stated.collect::<Vec<_>>(), counted.collect::<Vec<_>>());

    let strings: Vec<u64> = (0..=count).collect();
    for absent in [1 << 31, u32::MAX] {
        tables.insert(PathLabel::from_bits(absent), (0, vec![None; strings.len()]));
    }
    for (path, (_, table)) in tables {
        let mut values = vec![None; strings.len()];
        labels.evaluate_batch(path, &strings, &mut values);
        assert_eq!(values, table, "function {path}");
        for string in (0..=count).rev().step_by(7) {
            assert_eq!(labels.evaluate(path, string), table[string as usize]);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 120,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn random_texts(
        alphabet in prop::sample::select(&[1, 2, 4, 20, 256, 100_000][..]),
        len in 0..250usize,
        k in 0..=4u32,
        leaf_size in prop::sample::select(&[1, 1, 2, 5, 32, 1000][..]),
        seed: u64,
    ) {
        check(&Text::new(&random(&mut rng(seed), len, alphabet)), k, leaf_size, 35, seed);
    }

    #[test]
    fn dictionaries_with_duplicates(
        alphabet in prop::sample::select(&[1, 2, 4, 20, 100_000][..]),
        entry_len in prop::sample::select(&[1, 2, 3, 8, 33][..]),
        count in 1..100usize,
        k in 0..=3u32,
        leaf_size in 1..5u64,
        seed: u64,
    ) {
        let mut symbols = random(&mut rng(seed), count * entry_len, alphabet);
        symbols.extend_from_within(..count / 2 * entry_len);
        let text = Text::new(&symbols).into_entries(entry_len as u64).unwrap();
        check(&text, k, leaf_size, 35, seed);
    }
}

#[test]
fn periodic_and_fibonacci_texts() {
    for (seed, symbols) in (0..).zip(repetitive(300)) {
        for (k, leaf_size) in [(1, 1), (2, 3), (3, 1), (4, 8)] {
            check(&Text::new(&symbols), k, leaf_size, 35, seed);
        }
    }
}

#[test]
fn the_largest_k() {
    for alphabet in [2, 20] {
        let text = Text::new(&random(&mut rng(7), 300, alphabet));
        check(&text, Tree::MAX_K, 1, 35, 7);
    }
}

#[test]
fn texts_that_many_tasks_build() {
    let mut symbols = random(&mut rng(3), 36_000, 4);
    symbols.extend_from_within(..4000);
    check(&Text::new(&symbols), 1, 8, 25, 3);
    check(&Text::new(&fibonacci(9000)), 2, 32, 10, 4);
}

#[test]
fn every_short_binary_text_and_query() {
    let words = |len: u32| (0..1u32 << len).map(move |w| (0..len).map(|i| w >> i & 1).collect());
    let queries: Vec<Vec<u32>> = (1..=4).flat_map(words).collect();
    for symbols in (1..=8).flat_map(words) {
        let symbols: Vec<u32> = symbols;
        let tree = tree_of(&symbols, 2, 1);
        for (query, radius) in queries.iter().flat_map(|q| [(q, 0), (q, 1), (q, 2)]) {
            assert_eq!(
                search(&tree, query, radius),
                brute_force(tree.text(), query, radius)
            );
        }
    }
}
