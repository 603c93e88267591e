//! Signposts against the manual walk, and the y-fast trie against a binary search.

mod files;
mod jumps;
mod y_fast;

use cgl_tree::{
    Pattern, Text, Tree,
    lcp_oracle::{FullLcp, SuffixArray},
};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
use signpost_pred::Signposts;

fn random(rng: &mut Rng, alphabet: &[u32], len: usize) -> Vec<u32> {
    (0..len)
        .map(|_| alphabet[rng.random_range(0..alphabet.len())])
        .collect()
}

fn tree_of(letters: &[u32], k: u32, leaf_size: u64) -> (Tree, SuffixArray) {
    let text = Text::new(letters);
    let suffixes = SuffixArray::build(&text).unwrap();
    let oracle = FullLcp::build(&text, &suffixes).unwrap().into();
    let builder = Tree::builder(k)
        .leaf_size(leaf_size)
        .suffix_array(&suffixes);
    (builder.build(&oracle).unwrap(), suffixes)
}

/// A window of the text, short or long, with up to two of its letters replaced.
fn window(rng: &mut Rng, letters: &[u32]) -> Vec<u32> {
    let longest = [2, 8, 40, letters.len()][rng.random_range(0..4)].min(letters.len());
    let len = rng.random_range(1..=longest);
    let mut window = letters[rng.random_range(0..=letters.len() - len)..][..len].to_vec();
    for _ in 0..rng.random_range(0..3) {
        let other = letters[rng.random_range(0..letters.len())];
        window[rng.random_range(0..len)] =
            [other, other, other ^ 1, u32::MAX][rng.random_range(0..4)];
    }
    window
}

fn pattern(tree: &Tree, letters: &[u32]) -> Pattern {
    Pattern::new(tree.text().width(), letters.iter().copied())
}
