//! What the benchmarks share.

use altered_str::{Pattern, Text};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

/// The length of the text.
pub const LEN: usize = 1 << 20;
const QUERY_LEN: usize = 32;

pub struct Inputs {
    /// Random bases, from 0 to 3.
    pub codes: Vec<u8>,
    pub text: Text,
    /// Random places, at each of which a query fits.
    pub starts: Vec<u64>,
    /// The text at each start, with one substitution.
    pub queries: Vec<Pattern>,
}

impl Inputs {
    pub fn new() -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let codes: Vec<u8> = (0..LEN).map(|_| rng.random_range(0..4)).collect();
        let text = Text::new(&codes);
        let start = |_| rng.random_range(0..(LEN - QUERY_LEN) as u64);
        let starts: Vec<_> = (0..4096).map(start).collect();
        let query = |&start: &u64| {
            let mut query = codes[start as usize..][..QUERY_LEN].to_vec();
            query[rng.random_range(0..QUERY_LEN)] ^= rng.random_range(1..4);
            Pattern::new(text.width(), query.into_iter().map(u32::from))
        };
        let queries = starts.iter().map(query).collect();
        Self {
            codes,
            text,
            starts,
            queries,
        }
    }

    /// Each query with its start.
    pub fn placed(&self) -> Vec<(u64, &Pattern)> {
        self.starts.iter().copied().zip(&self.queries).collect()
    }
}
