//! Seeded queries and generated texts.

use rand::RngExt;

use super::Rng;

/// How many draws may fail before a text is taken to hold no suitable window or symbol.
const PATIENCE: usize = 100_000;

/// `count` substrings of `text`, of `len` symbols, each with 0 to `radius` substitutions.
pub fn queries<S: Copy + PartialEq>(
    rng: &mut Rng,
    text: &[S],
    count: usize,
    len: usize,
    radius: u32,
) -> Vec<Vec<S>> {
    queries_where(rng, text, count, len, radius, |_| true)
}

/// As [`queries`], from the windows that `keep` accepts. It is asked about substituted symbols
/// too, one at a time. Panics if it accepts next to nothing.
pub fn queries_where<S: Copy + PartialEq>(
    rng: &mut Rng,
    text: &[S],
    count: usize,
    len: usize,
    radius: u32,
    keep: impl Fn(&[S]) -> bool,
) -> Vec<Vec<S>> {
    let query = |_| {
        let starts = (0..PATIENCE).map(|_| rng.random_range(0..=text.len() - len));
        let window = starts.map(|at| &text[at..at + len]).find(|&w| keep(w));
        let mut query = window.expect("the text has a suitable window").to_vec();
        substitute(rng, &mut query, radius, text, |symbol| keep(&[symbol]));
        query
    };
    (0..count).map(query).collect()
}

/// Changes 0 to `radius` distinct places of `query`, each number as likely as another. New symbols
/// are drawn from `source`, and so follow its frequencies.
pub fn substitute<S: Copy + PartialEq>(
    rng: &mut Rng,
    query: &mut [S],
    radius: u32,
    source: &[S],
    keep: impl Fn(S) -> bool,
) {
    let changes = rng.random_range(0..=query.len().min(radius as usize));
    for place in rand::seq::index::sample(rng, query.len(), changes) {
        let old = query[place];
        let mut draws = (0..PATIENCE).map(|_| source[rng.random_range(0..source.len())]);
        query[place] = draws.find(|&new| new != old && keep(new)).unwrap_or(old);
    }
}

/// `len` symbols, drawn evenly from `alphabet`.
pub fn random_text<S: Copy>(rng: &mut Rng, alphabet: &[S], len: usize) -> Vec<S> {
    let draw = |_| alphabet[rng.random_range(0..alphabet.len())];
    (0..len).map(draw).collect()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn queries_have_every_distance_up_to_the_radius() {
        let text: Vec<u32> = (0..12).collect();
        let mut seen = [0; 4];
        for query in queries(&mut Rng::seed_from_u64(1), &text, 400, 12, 3) {
            seen[query.iter().zip(&text).filter(|(a, b)| a != b).count()] += 1;
        }
        assert!(seen.iter().all(|&count| count > 60), "{seen:?}");
    }
}
