//! Texts, trees and brute force.

use cgl_tree::{
    Builder, Child, LeafLabel, Node, PathLabel, Pattern, Searcher, Text, Tree,
    lcp_oracle::{AnyLcp, FullLcp, ScanLcp, SuffixArray},
};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn random(rng: &mut Rng, len: usize, alphabet: u32) -> Vec<u32> {
    (0..len).map(|_| rng.random_range(0..alphabet)).collect()
}

pub fn fibonacci(len: usize) -> Vec<u32> {
    let (mut shorter, mut longer) = (vec![0], vec![0, 1]);
    while longer.len() < len {
        (shorter, longer) = (longer.clone(), [longer, shorter].concat());
    }
    longer[..len].to_vec()
}

/// Texts of every width whose suffixes share long prefixes.
pub fn repetitive(len: usize) -> Vec<Vec<u32>> {
    let periodic = |period: &[u32]| period.iter().copied().cycle().take(len).collect::<Vec<_>>();
    let run = |letter, tail: &[u32]| [&periodic(&[letter]), tail].concat();
    vec![
        periodic(&[0]),
        periodic(&[70_000]),
        periodic(&[1, 0]),
        periodic(&[9, 9, 300]),
        fibonacci(len),
        fibonacci(len).iter().map(|letter| letter + 97).collect(),
        run(1, &[0, 2, 1]),
        run(1, &[2, 0, 1]),
    ]
}

pub fn oracle(text: &Text) -> AnyLcp {
    match text.entry_len() {
        Some(_) => ScanLcp::new(text).into(),
        None => {
            let suffixes = SuffixArray::build(text).unwrap();
            FullLcp::build(text, &suffixes).unwrap().into()
        }
    }
}

pub fn build(text: &Text, builder: Builder) -> Tree {
    builder.build(&oracle(text)).unwrap()
}

pub fn tree_of(symbols: &[u32], k: u32, leaf_size: u64) -> Tree {
    build(&Text::new(symbols), Tree::builder(k).leaf_size(leaf_size))
}

/// The start and the distance of each hit, in order.
pub fn brute_force(text: &Text, query: &[u32], radius: u32) -> Vec<(u64, u32)> {
    let symbols: Vec<u32> = text.iter().collect();
    let entry_len = text.entry_len().map(|len| len as usize);
    let starts = (0..symbols.len()).step_by(entry_len.unwrap_or(1));
    let hit = |start: usize| {
        let string = &symbols[start..entry_len.map_or(symbols.len(), |len| start + len)];
        let pairs = string.get(..query.len())?.iter().zip(query);
        let distance = pairs.filter(|(a, b)| a != b).count() as u32;
        (distance <= radius).then_some((start as u64, distance))
    };
    starts.filter_map(hit).collect()
}

pub fn pattern(tree: &Tree, query: &[u32]) -> Pattern {
    Pattern::new(tree.text().width(), query.iter().copied())
}

pub fn sorted(hits: &[cgl_tree::Hit]) -> Vec<(u64, u32)> {
    let mut hits: Vec<_> = hits.iter().map(|hit| (hit.start, hit.mismatches)).collect();
    hits.sort_unstable();
    hits
}

pub fn search(tree: &Tree, query: &[u32], radius: u32) -> Vec<(u64, u32)> {
    let (mut searcher, query) = (Searcher::new(), pattern(tree, query));
    sorted(searcher.search(tree, &query, radius).unwrap())
}

/// Windows at both ends and inside, of short and long lengths, with up to k + 1 substitutions, some
/// by a symbol that the text's width cannot hold; and one query longer than the text.
pub fn queries(rng: &mut Rng, text: &Text, k: u32, count: usize) -> Vec<Vec<u32>> {
    let symbols: Vec<u32> = text.iter().collect();
    let (len, stride) = (symbols.len(), text.stride() as usize);
    let mut queries = vec![[&symbols[..], &[0]].concat(), vec![u32::MAX], vec![0]];
    for i in 0..count.min(len * 8) {
        let longest = [1, 4, 12, 50, len][i % 5].min(text.string_len(0) as usize);
        let query_len = rng.random_range(longest.div_ceil(3)..=longest);
        let last = len - query_len;
        let start = [0, last, rng.random_range(0..=last)][(i % 7).min(2)] / stride * stride;
        let mut query = symbols[start..start + query_len].to_vec();
        for _ in 0..rng.random_range(0..=k + 1) {
            let other = symbols[rng.random_range(0..len)];
            let choices = [other, other, other ^ 1, other ^ 2, 1 << 20];
            query[rng.random_range(0..query_len)] = choices[rng.random_range(0..5)];
        }
        queries.push(query);
    }
    queries
}

/// Calls `visit` with each node, its path label and its depth.
pub fn for_each_node(tree: &Tree, mut visit: impl FnMut(Node, PathLabel, u32)) {
    let mut stack = Vec::from_iter(tree.root().map(|root| (root, PathLabel::default(), 0)));
    while let Some((node, path, depth)) = stack.pop() {
        visit(node, path, depth);
        if let Node::Inner(inner) = node {
            let unaltered = Child::UNALTERED.map(|child| (child, path));
            let altered = Child::ALTERED.map(|child| (child, path.altered_at(depth)));
            for (child, path) in unaltered.into_iter().chain(altered) {
                stack.extend(tree.child(inner, child).map(|node| (node, path, depth + 1)));
            }
        }
    }
}

pub fn list(tree: &Tree, label: LeafLabel) -> Vec<u64> {
    let mut list: Vec<_> = tree.list(label).unwrap().collect();
    list.sort_unstable();
    list
}

pub fn letters(word: &str) -> Vec<u32> {
    word.bytes().map(u32::from).collect()
}

/// The number of ways to pick at most `k` of `n`.
pub fn subsets_up_to(n: u32, k: u32) -> u64 {
    let binomial = |j| {
        (0..j).fold(1, |c, i| {
            c * u64::from(n.saturating_sub(i)) / u64::from(i + 1)
        })
    };
    (0..=k).map(binomial).sum()
}
