//! When the automatic route takes the tree.

use mismatch_index::{Layout, Route};

use crate::common::*;

#[test]
fn inversion_is_not_taken_where_a_scan_is_cheaper() {
    let text = random(1, 30_000, 4);
    let queries = queries(&text, &[3, 8, 30], 1);
    for layout in [Layout::Inverted, Layout::Succinct] {
        for sigma in [12, 1000] {
            let index = tree(layout, 1).sigma(sigma).build(&text).unwrap();
            let work = check(&index, &text, &queries, 1, Route::Auto);
            assert_eq!((work.tree_queries, work.evaluations), (0, 0), "{layout}");
        }
    }
}

#[test]
fn the_tree_is_taken_where_every_piece_of_the_query_is_common() {
    // Runs of 30 zeros between pairs of other symbols, and one longer run.
    let mut text = vec![0; 45];
    for pair in random(2, 12_000, 300).chunks(2) {
        text.extend(pair.iter().map(|symbol| symbol + 1).chain([0; 30]));
    }
    let index = tree(Layout::Tree, 1).build(&text).unwrap();
    let queries = [vec![0; 40], vec![0; 44]];
    let auto = check(&index, &text, &queries, 1, Route::Auto);
    let filter = check(&index, &text, &queries, 1, Route::Filter);
    assert!(
        auto.candidates * 2 < filter.candidates,
        "{auto:?} {filter:?}"
    );
    assert_eq!(auto.tree_queries, 2);
}

#[test]
fn the_trees_work_hardly_grows_with_the_text() {
    let text = random(3, 200_000, 50);
    let work = |len: usize| {
        let index = tree(Layout::Tree, 1).build(&text[..len]).unwrap();
        let queries = queries(&text[..len], &[8; 8], 1);
        let work = check(&index, &text[..len], &queries, 1, Route::Tree);
        work.nodes + work.candidates
    };
    assert!(work(200_000) < 4 * work(2000));
}
