//! Indexes with signposts.

use mismatch_index::{Index, Layout, Route};

use crate::common::{bytes, check, queries, random, tree};

const LAYOUTS: [Layout; 2] = [Layout::Tree, Layout::Inverted];

/// The start of phage lambda, as 0 to 3.
fn lambda(len: usize) -> Vec<u32> {
    let fasta = include_str!("../../../mismatch-cli/samples/lambda.fa");
    let letters = fasta.lines().skip(1).flat_map(str::chars);
    Vec::from_iter(
        letters
            .filter_map(|letter| Some("ACGT".find(letter)? as u32))
            .take(len),
    )
}

#[test]
fn jumps_find_the_same_hits_with_fewer_nodes() {
    let repeats = random(1, 40, 300).repeat(30);
    for text in [lambda(3000), repeats, vec![3; 600]] {
        let queries = queries(&text, &[2, 5, 12, 40], 2);
        for (layout, k) in LAYOUTS
            .into_iter()
            .flat_map(|layout| [(layout, 1), (layout, 2)])
        {
            let builder = || tree(layout, k).sigma(4);
            let plain = builder().build(&text).unwrap();
            let signed = builder()
                .signposts(true)
                .waypoint_size(16)
                .build(&text)
                .unwrap();
            assert!(signed.has_signposts() && !plain.has_signposts());
            for radius in 0..=k {
                let [walked, jumped] = [&plain, &signed]
                    .map(|index| check(index, &text, &queries, radius, Route::Tree));
                assert!(walked.jumps == 0 && jumped.jumps > 0 && jumped.nodes < walked.nodes);
                assert_eq!(
                    (jumped.leaves, jumped.candidates),
                    (walked.leaves, walked.candidates)
                );
                assert_eq!(jumped.evaluations, walked.evaluations);
            }
        }
    }
}

#[test]
fn by_default_they_add_at_most_a_quarter() {
    for text in [lambda(20_000), random(2, 8000, 50_000), vec![0; 8000]] {
        for (layout, sigma) in LAYOUTS
            .into_iter()
            .flat_map(|layout| [(layout, 1), (layout, 16)])
        {
            let index = tree(layout, 1)
                .sigma(sigma)
                .signposts(true)
                .build(&text)
                .unwrap();
            let added = bytes(&index, &["signposts"]);
            assert!(
                4 * added <= index.size_in_bytes() - added,
                "{layout}, σ {sigma}"
            );
            assert!(check(&index, &text, &queries(&text, &[16], 1), 1, Route::Tree).jumps > 0);
        }
    }
}

#[test]
fn they_are_saved_with_each_part() {
    let (text, directory) = (lambda(2500), tempfile::tempdir().unwrap());
    let path = directory.path().join("index");
    for layout in LAYOUTS {
        let builder = tree(layout, 1).sigma(3).signposts(true).waypoint_size(8);
        builder
            .part_size(700)
            .build(&text)
            .unwrap()
            .save(&path)
            .unwrap();
        let index = Index::open(&path).unwrap();
        assert!(index.has_signposts() && index.parts() > 1);
        for route in [Route::Auto, Route::Tree] {
            let jumps = check(&index, &text, &queries(&text, &[4, 20], 1), 1, route).jumps;
            assert!(route == Route::Auto || jumps > 0);
        }
    }
}

#[test]
fn a_memory_budget_counts_them() {
    let (text, budget) = (lambda(20_000), 2_000_000);
    for size in [32, 256] {
        let builder = tree(Layout::Tree, 1).memory(budget).signposts(true);
        let index = builder.waypoint_size(size).build(&text).unwrap();
        let bytes = index.size_in_bytes();
        assert!((budget / 2..=budget).contains(&bytes), "{bytes} at {size}");
    }
}

#[test]
fn an_index_that_cannot_use_them_is_refused_at_once() {
    let refused = [
        tree(Layout::Succinct, 1).signposts(true),
        Index::builder(mismatch_index::Alphabet::U32).signposts(true),
        tree(Layout::Tree, 1).dictionary(true).signposts(true),
        tree(Layout::Tree, 1).waypoint_size(8),
    ];
    for builder in refused {
        let message = builder.in_memory().err().unwrap().to_string();
        assert!(message.contains("signposts"), "{message}");
    }
}
