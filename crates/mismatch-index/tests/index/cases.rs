//! Seeded corpora and queries, the table of layouts, and the check that joins them.

use std::ops::ControlFlow::Continue;

use mismatch_index::{
    Alphabet, Error, Index, IndexBuilder, IndexWriter, Layout, QueryFault, Route, Strand,
};
use rand::{RngExt, seq::IndexedRandom};

use crate::oracle::{Corpus, Question, Row, reverse_complement};

pub type Rng = rand::rngs::Xoshiro256PlusPlus;

/// Every layout and what may be added to it, each under a name that can be a file's.
pub fn layouts(alphabet: Alphabet, dictionary: bool) -> Vec<(&'static str, IndexBuilder)> {
    let plain = || Index::builder(alphabet).dictionary(dictionary).seed(7);
    let with = |layout: Layout, k: u32| plain().layout(layout).k(k);
    let posted = |builder: IndexBuilder| builder.signposts(true).waypoint_size(6);
    let mut layouts = vec![
        ("suffix-array", plain()),
        ("unindexed", plain().layout(Layout::Unindexed)),
        ("tree", with(Layout::Tree, 2).sigma(4)),
        ("inverted", with(Layout::Inverted, 1).sigma(4)),
        ("succinct", with(Layout::Succinct, 1).sigma(8)),
    ];
    if !dictionary {
        layouts.push(("tree-signposts", posted(with(Layout::Tree, 1).sigma(2))));
        layouts.push((
            "inverted-signposts",
            posted(with(Layout::Inverted, 1).sigma(3)),
        ));
        layouts.push(("suffix-array-sampled", plain().sample(3)));
        layouts.push(("succinct-sampled", with(Layout::Succinct, 1).sample(4)));
    }
    layouts
}

/// Feeds each record in two pieces.
pub fn fill(mut writer: IndexWriter, corpus: &Corpus) -> Index {
    for (place, record) in corpus.records.iter().enumerate() {
        writer.begin_record(format!("r{place}")).unwrap();
        let (first, second) = record.split_at(record.len() / 3);
        writer.extend(first).unwrap();
        writer.extend(second).unwrap();
    }
    writer.finish().unwrap()
}

pub fn symbols(text: &str) -> Vec<u32> {
    text.chars().map(u32::from).collect()
}

/// Records of the given lengths, which repeat their own material so that queries have many hits.
pub fn corpus(rng: &mut Rng, alphabet: Alphabet, letters: &[u32], lens: &[usize]) -> Corpus {
    let mut all: Vec<u32> = Vec::new();
    while all.len() < lens.iter().sum() {
        let (letter, len) = (*letters.choose(rng).unwrap(), rng.random_range(1..24));
        match rng.random_range(0..8) {
            0 => all.extend(vec![letter; len]),
            1 | 2 if all.len() > len => {
                let from = rng.random_range(0..all.len() - len);
                all.extend_from_within(from..from + len);
            }
            _ => all.extend((0..len).map(|_| *letters.choose(rng).unwrap())),
        }
    }
    let records = lens.iter().map(|&len| all.drain(..len).collect()).collect();
    Corpus {
        alphabet,
        dictionary: false,
        records,
    }
}

/// A stretch from either end of the joined records or anywhere, with substitutions from `letters`.
pub fn query(rng: &mut Rng, corpus: &Corpus, letters: &[u32], len: usize, radius: u32) -> Vec<u32> {
    let fitting: Vec<_> = corpus
        .records
        .iter()
        .filter(|record| record.len() == len)
        .collect();
    let all = match fitting.choose(rng) {
        Some(entry) if corpus.dictionary => entry.to_vec(),
        _ => corpus.records.concat(),
    };
    let last = all.len().saturating_sub(len);
    let start = [0, last, rng.random_range(0..=last)][rng.random_range(0..6).min(2)];
    let mut query: Vec<u32> = all.into_iter().cycle().skip(start).take(len).collect();
    for _ in 0..rng.random_range(0..=radius.min(8)) {
        query[rng.random_range(0..len)] = *letters.choose(rng).unwrap();
    }
    match corpus.alphabet == Alphabet::Dna && rng.random_ratio(1, 3) {
        true => reverse_complement(&corpus.normal(&query)),
        false => query,
    }
}

pub fn rows(
    index: &Index,
    question: &Question,
    route: Route,
    queries: &[Vec<u32>],
) -> Result<Vec<Vec<Row>>, Error> {
    let mut searcher = index.searcher(&question.options().route(route))?;
    let mut rows = vec![Vec::new(); queries.len()];
    let mut last = 0;
    searcher.search_batch(queries, |query, hit| {
        assert!(std::mem::replace(&mut last, query) <= query);
        let (mut matched, mut spelled) = (Vec::new(), Vec::new());
        index.matched(&hit, &mut matched);
        index.spell(&hit, &mut spelled);
        if index.alphabet() == Alphabet::Dna {
            assert!(
                matched
                    .iter()
                    .copied()
                    .eq(spelled.into_iter().map(u32::from))
            );
        }
        let reverse = hit.strand() == Strand::Reverse;
        rows[query].push((
            hit.record(),
            hit.start(),
            reverse,
            hit.end(),
            hit.mismatches(),
            matched,
        ));
        Continue(())
    })?;
    let counters = searcher.counters();
    assert_eq!(
        counters.hits,
        rows.iter().map(|rows| rows.len() as u64).sum()
    );
    let routed = match route {
        Route::Filter => counters.filter_queries,
        Route::Tree => counters.tree_queries,
        Route::Scan => counters.scan_queries,
        _ => counters.filter_queries + counters.tree_queries + counters.scan_queries,
    };
    assert_eq!(
        routed,
        queries.len() as u64,
        "a forced route is never switched"
    );
    Ok(rows)
}

/// Requires brute force's rows from every route of every index, or the refusal that is due.
pub fn check(
    indexes: &[(&str, Index)],
    corpus: &Corpus,
    question: &Question,
    queries: &[Vec<u32>],
) {
    let expected: Vec<_> = queries
        .iter()
        .map(|query| corpus.answer(question, query))
        .collect();
    for (name, index) in indexes {
        for route in [Route::Auto, Route::Filter, Route::Tree, Route::Scan] {
            let applies = match route {
                Route::Filter => index.sample().is_some(),
                Route::Tree => index.k().is_some_and(|k| question.radius <= k),
                _ => true,
            };
            let (mut queries, mut expected) = (queries.to_vec(), expected.clone());
            loop {
                let refused = match rows(index, question, route, &queries) {
                    Err(Error::InvalidOptions(_)) if !applies => break,
                    Err(Error::Query { index, fault, .. }) => (index, fault),
                    result => {
                        assert!(applies);
                        for ((query, found), expected) in
                            queries.iter().zip(result.unwrap()).zip(expected)
                        {
                            assert_eq!(found, expected, "{name} {route} {question:?} {query:?}");
                        }
                        break;
                    }
                };
                let query = queries.remove(refused.0);
                expected.remove(refused.0);
                match refused.1 {
                    QueryFault::TooShortForFilter(step) => {
                        assert!(route == Route::Filter && query.len() < step as usize)
                    }
                    fault => assert!(
                        fault == QueryFault::TooAmbiguousForTree
                            && route == Route::Tree
                            && question.iupac
                    ),
                }
            }
        }
    }
}

/// An index of `corpus` in each layout.
pub fn indexes(corpus: &Corpus, part_size: Option<u64>) -> Vec<(&'static str, Index)> {
    let build = |(name, builder): (&'static str, IndexBuilder)| {
        let builder = part_size.into_iter().fold(builder, IndexBuilder::part_size);
        (name, fill(builder.in_memory().unwrap(), corpus))
    };
    layouts(corpus.alphabet, corpus.dictionary)
        .into_iter()
        .map(build)
        .collect()
}
