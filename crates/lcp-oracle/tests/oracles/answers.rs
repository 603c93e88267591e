use std::{
    cmp::Ordering,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use lcp_oracle::{AlteredSuffix, Error, LcpOracle, Mismatch, Pattern, QueryScratch};

use super::*;

fn plain_lcp(a: &[u32], b: &[u32]) -> u64 {
    a.iter().zip(b).take_while(|(x, y)| x == y).count() as u64
}

type Difference = (u32, (Symbol, Symbol));

fn first_differences(pairs: impl Iterator<Item = (Symbol, Symbol)>) -> Vec<Difference> {
    (0..)
        .zip(pairs)
        .filter(|(_, (x, y))| x != y)
        .take(5)
        .collect()
}

fn first_mismatches(found: impl Iterator<Item = Mismatch>) -> Vec<Difference> {
    found
        .take(5)
        .map(|at| (at.offset(), at.symbols()))
        .collect()
}

fn lcp_and_order(differences: &[Difference], len: u32) -> (u32, Ordering) {
    (differences.first()).map_or((len, Ordering::Equal), |(at, (x, y))| (*at, x.cmp(y)))
}

/// Each text as its suffixes, and as entries.
fn string_sets() -> impl Iterator<Item = (Vec<u32>, Text)> {
    let texts = texts().into_iter().filter(|text| !text.is_empty());
    texts.flat_map(|symbols| {
        let whole = symbols[..symbols.len() / 14 * 14].to_vec();
        let entries = (whole.clone(), Text::new(&whole).into_entries(14).unwrap());
        let suffixes = (symbols.clone(), Text::new(&symbols));
        [suffixes, entries]
            .into_iter()
            .filter(|set| !set.0.is_empty())
    })
}

#[test]
fn suffixes_are_sorted_with_the_shorter_first() {
    for symbols in texts() {
        let mut expected: Vec<u32> = (0..symbols.len() as u32).collect();
        expected.sort_by_key(|&start| &symbols[start as usize..]);
        let text = Text::new(&symbols);
        let suffixes = SuffixArray::build(&text).unwrap();
        assert_eq!(suffixes.as_slice(), expected);
        let oracle = FullLcp::build(&text, &suffixes).unwrap();
        assert!(
            (0..)
                .zip(expected)
                .all(|(rank, start)| oracle.rank(start.into()) == rank)
        );
    }
}

#[test]
fn structures_agree_with_a_plain_loop_even_on_short_matches() {
    let mut rng = Rng::seed_from_u64(2);
    for symbols in texts() {
        let oracles = oracles(&Text::new(&symbols));
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..=symbols.len()));
            let expected = plain_lcp(&symbols[a..], &symbols[b..]);
            let room = (symbols.len() - a.max(b)) as u64;
            let (a, b, limit) = (a as u64, b as u64, rng.random_range(0..=room));
            for oracle in &oracles {
                assert_eq!(oracle.lcp(a, b, u64::MAX), expected);
                assert_eq!(oracle.long_lcp(a, b, room), expected);
                assert_eq!(oracle.long_lcp(a, b, limit), expected.min(limit));
            }
        }
    }
}

#[test]
fn a_text_of_several_build_tasks_is_answered() {
    let mut rng = Rng::seed_from_u64(3);
    let mut symbols: Vec<u32> = (0..600_000).map(|i| i % 1000 % 7 % 4).collect();
    for _ in 0..100 {
        symbols[rng.random_range(0..600_000)] ^= 1;
    }
    let text = Text::new(&symbols);
    let full = FullLcp::build(&text, &SuffixArray::build(&text).unwrap()).unwrap();
    let sampled = SampledLcp::build(&text, 20, 1).unwrap();
    for _ in 0..5000 {
        let a = rng.random_range(0..600_000);
        let b = a % 1000 + 1000 * rng.random_range(0..600);
        let expected = plain_lcp(&symbols[a..], &symbols[b..]);
        assert_eq!(full.lcp(a as u64, b as u64, u64::MAX), expected);
        assert_eq!(sampled.lcp(a as u64, b as u64, u64::MAX), expected);
    }
}

#[test]
fn altered_suffixes_are_compared_symbol_for_symbol() {
    let mut rng = Rng::seed_from_u64(4);
    for (symbols, text) in string_sets() {
        let (oracles, reach) = (oracles(&text), text.string_len(0) as u32 + 3);
        for round in 0..200 {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..text.string_count()) * text.stride());
            let b = if round % 8 == 0 { a } else { b };
            let [a, b] = [(a, b), (b, a)].map(|(start, other)| {
                let like = |offset: u32| text.symbol(other, offset.into());
                AlteredSuffix::with_alterations(start, alterations(&mut rng, reach, like))
            });
            let pairs = (0..reach + 20).map(|at| (a.symbol(&text, at), b.symbol(&text, at)));
            let expected = first_differences(pairs);
            let (lcp, order) = lcp_and_order(&expected, u32::MAX);
            for oracle in &oracles {
                assert_eq!(
                    first_mismatches(oracle.mismatches(&a, &b)),
                    expected,
                    "{symbols:?}"
                );
                for found in [oracle.compare(&a, &b), oracle.compare_from(&a, &b, lcp / 2)] {
                    assert_eq!((found.lcp(), found.order()), (lcp, order));
                }
            }
        }
    }
}

#[test]
fn altered_queries_are_compared_symbol_for_symbol() {
    let mut rng = Rng::seed_from_u64(5);
    let mut scratch = QueryScratch::default();
    for (symbols, text) in string_sets() {
        for oracle in oracles(&text).iter().cycle().take(27) {
            let from = rng.random_range(0..symbols.len());
            let len = rng.random_range(1..1300);
            let mut letters: Vec<u32> = symbols
                .iter()
                .cycle()
                .skip(from)
                .take(len)
                .copied()
                .collect();
            for _ in 0..rng.random_range(0..3) {
                // A high bit makes a symbol foreign, yet equal to the old one at the text's width.
                letters[rng.random_range(0..len)] ^= if rng.random() { 1 } else { 1 << 31 };
            }
            let pattern = Pattern::new(text.width(), letters.iter().copied());
            let mut query = oracle.prepare(&pattern, &mut scratch);
            for round in 0..40 {
                let offset = rng.random_range(0..=len);
                let aligned = (from + offset) % symbols.len();
                let position = if rng.random() {
                    aligned
                } else {
                    rng.random_range(0..=symbols.len())
                };
                let expected = plain_lcp(&letters[offset..], &symbols[position..]);
                let limit = if rng.random() {
                    u64::MAX
                } else {
                    rng.random_range(0..600)
                };
                assert_eq!(
                    query.lcp(offset as u64, position as u64, limit),
                    expected.min(limit)
                );

                let start = if round % 2 == 0 { from } else { position } as u64;
                let start = start - start % text.stride();
                let changes = alterations(&mut rng, len as u32, |at| text.symbol(start, at.into()));
                let letter = |at: u32| Symbol::letter(letters[at as usize % len]);
                let suffix = AlteredSuffix::with_alterations(
                    start,
                    alterations(&mut rng, len as u32, letter),
                );
                let pair = |at| {
                    (
                        changes.get(at).unwrap_or(letter(at)),
                        suffix.symbol(&text, at),
                    )
                };
                let expected = first_differences((0..len as u32).map(pair));
                assert_eq!(
                    first_mismatches(query.mismatches(&changes, &suffix)),
                    expected
                );
                let found = query.compare(&changes, &suffix);
                assert_eq!(
                    (found.lcp(), found.order()),
                    lcp_and_order(&expected, len as u32)
                );
                assert_eq!(query.compare_from(&changes, &suffix, found.lcp()), found);
                let near = (expected.len() <= 3).then_some(expected.len() as u32);
                assert_eq!(query.distance(&changes, &suffix, 3), near);
            }
        }
    }
}

struct Counting(ScanLcp, AtomicU64);

impl LcpOracle for Counting {
    fn text(&self) -> &Text {
        self.0.text()
    }

    fn long_lcp(&self, a: u64, b: u64, limit: u64) -> u64 {
        self.0.long_lcp(a, b, limit)
    }

    fn lcp(&self, a: u64, b: u64, limit: u64) -> u64 {
        self.1.fetch_add(1, Relaxed);
        self.0.lcp(a, b, limit)
    }
}

#[test]
fn a_query_costs_amortised_constant_lcps() {
    let text = Text::new(&[1u8; 20_000]);
    let oracle = Counting(ScanLcp::new(&text), AtomicU64::new(0));
    let pattern = Pattern::new(text.width(), [1; 10_000]);
    let mut scratch = QueryScratch::default();
    let mut query = oracle.prepare(&pattern, &mut scratch);
    let mut rng = Rng::seed_from_u64(6);
    for call in 0..2000 {
        let offset = (call * 300) % 9000;
        let limit = if call < 30 {
            300
        } else {
            rng.random_range(300..=10_000 - offset)
        };
        assert_eq!(query.lcp(offset, call, limit), limit);
    }
    assert!((1900..=2 * 2000).contains(&oracle.1.load(Relaxed)));
}

#[test]
fn sampled_space_falls_with_tau() {
    let mut rng = Rng::seed_from_u64(7);
    let symbols: Vec<u8> = (0..100_000).map(|_| rng.random_range(0..4)).collect();
    let text = Text::new(&symbols);
    for tau in [4, 16, 64, 256, 1024] {
        let bytes = AnyLcp::from(SampledLcp::build(&text, tau, 1).unwrap()).size_in_bytes();
        assert!(bytes <= 3 * 8 * text.len() / tau, "{bytes} bytes at {tau}");
    }
}

#[test]
fn bad_arguments_are_errors() {
    let (text, other) = (Text::from_bytes(b"BANANA"), Text::from_bytes(b"BAN"));
    let foreign = FullLcp::build(&text, &SuffixArray::build(&other).unwrap());
    assert_eq!(foreign.unwrap_err(), Error::ForeignSuffixArray);
    assert_eq!(SampledLcp::build(&text, 0, 1).unwrap_err(), Error::ZeroTau);
}
