//! The public face of the two filters.

use altered_str::{Pattern, Text};
use flat_store::{Sink, Source};
use lcp_oracle::SuffixArray;

use crate::{
    Error, Kernel, PositionSet,
    engine::{Engine, Seeds},
    entries::EntrySeeds,
    suffixes::SuffixSeeds,
};

/// Something for the suffixes of a text, or its counterpart for entries.
#[derive(Clone, Debug)]
enum Either<S, E> {
    Suffixes(S),
    Entries(E),
}

macro_rules! either {
    ($value:expr, $name:ident => $body:expr) => {
        match $value {
            Either::Suffixes($name) => $body,
            Either::Entries($name) => $body,
        }
    };
}

/// A pigeonhole filter over the strings of a text.
#[derive(Clone, Debug)]
pub struct SeedFilter(Either<SuffixSeeds, EntrySeeds>);

impl SeedFilter {
    /// Indexes every suffix of `text`, or every entry if it is cut into entries.
    pub fn build(text: &Text) -> Result<Self, Error> {
        Self::build_sampled(text, 1)
    }

    /// Indexes the suffixes that start at multiples of `step`. The build still sorts them all.
    pub fn build_sampled(text: &Text, step: u32) -> Result<Self, Error> {
        if text.len() >= 1 << 31 {
            return Err(Error::TextTooLong(text.len()));
        }
        Ok(Self(match (text.entry_len(), step) {
            (None, 1..) => Either::Suffixes(SuffixSeeds::build(text, step)?),
            (Some(_), 1) => Either::Entries(EntrySeeds::build(text)),
            _ => return Err(Error::InvalidSample),
        }))
    }

    /// The suffix array, if the filter holds a whole one, for other structures to share.
    pub fn suffix_array(&self) -> Option<&SuffixArray> {
        match &self.0 {
            Either::Suffixes(seeds) => seeds.suffix_array(),
            Either::Entries(_) => None,
        }
    }

    /// The length of the shortest query served: the sampling step.
    #[inline]
    pub fn min_query_len(&self) -> u64 {
        match &self.0 {
            Either::Suffixes(seeds) => seeds.step().into(),
            Either::Entries(_) => 1,
        }
    }

    /// A searcher with the fastest kernel.
    pub fn searcher(&self) -> FilterSearcher<'_> {
        self.searcher_with_kernel(Kernel::detect())
    }

    /// A searcher with the given kernel.
    pub fn searcher_with_kernel(&self, kernel: Kernel) -> FilterSearcher<'_> {
        FilterSearcher {
            filter: self,
            engine: match &self.0 {
                Either::Suffixes(seeds) => Either::Suffixes(Engine::new(seeds, kernel)),
                Either::Entries(seeds) => Either::Entries(Engine::new(seeds, kernel)),
            },
        }
    }

    /// The bytes of each component, without the text.
    pub fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        either!(&self.0, seeds => seeds.bytes_by_component())
    }

    /// Writes the filter, without the text, into the group `sink`.
    pub fn save(&self, sink: Sink<'_>) -> Result<(), flat_store::Error> {
        either!(&self.0, seeds => seeds.save(sink))
    }

    /// Maps a filter that [`SeedFilter::save`] wrote for `text`.
    pub fn load(source: Source<'_>, text: &Text) -> Result<Self, flat_store::Error> {
        source.ensure(text.len() < 1 << 31, "the text is too long for its filter")?;
        Ok(Self(match text.entry_len() {
            None => Either::Suffixes(SuffixSeeds::load(source, text)?),
            Some(_) => Either::Entries(EntrySeeds::load(source, text)?),
        }))
    }
}

/// Searches one [`SeedFilter`], keeping its buffers and its choices of pieces between queries.
///
/// Costs are rough nanoseconds, for comparing this route with others.
#[derive(Debug)]
pub struct FilterSearcher<'a> {
    filter: &'a SeedFilter,
    engine: Either<Engine<'a, SuffixSeeds>, Engine<'a, EntrySeeds>>,
}

impl<'a> FilterSearcher<'a> {
    /// The start of every window within `radius` of `pattern`, ascending.
    pub fn search(&mut self, pattern: &Pattern, radius: u32) -> Result<Vec<u64>, Error> {
        let mut hits = PositionSet::new(either!(&self.filter.0, seeds => seeds.text().len()));
        let (len, min) = (pattern.len(), self.filter.min_query_len());
        let plan = self.plan(pattern, radius, f64::INFINITY);
        plan.ok_or(Error::QueryTooShort { len, min })?
            .run(&mut hits);
        Ok(hits.sorted().collect())
    }

    /// Searches the easy ones among the `chosen` indexes of `patterns` together, which hides the
    /// latency of memory, and gives `found` the index and the ascending hits of each.
    ///
    /// The others are left to [`FilterSearcher::plan`]: those that have unusually many
    /// candidates, cost more than `max_nanos`, or are too short.
    pub fn search_easy(
        &mut self,
        patterns: &[Pattern],
        chosen: impl IntoIterator<Item = usize>,
        radius: u32,
        max_nanos: f64,
        mut found: impl FnMut(usize, &[u64]),
    ) {
        let min = self.filter.min_query_len();
        let served = |&i: &usize| patterns.get(i).is_some_and(|pattern| pattern.len() >= min);
        let mut chosen = chosen.into_iter().filter(served);
        let chosen: &mut dyn Iterator<Item = usize> = &mut chosen;
        either!(&mut self.engine, engine => {
            engine.search_batch(patterns, chosen, radius, max_nanos, &mut found);
        });
    }

    /// Chooses pieces and budgets for one query from real counts, without verifying any candidate.
    ///
    /// Gives `None` if the pattern is too short, or if the query is expected to cost more than
    /// `max_nanos` and even its look-ups are dear.
    pub fn plan<'s>(
        &'s mut self,
        pattern: &'s Pattern,
        radius: u32,
        max_nanos: f64,
    ) -> Option<Plan<'s, 'a>> {
        if pattern.len() < self.filter.min_query_len() {
            return None;
        }
        let nanos = either!(&mut self.engine, engine => engine.plan(pattern, radius, max_nanos))?;
        Some(Plan {
            searcher: self,
            pattern,
            radius,
            nanos,
        })
    }

    /// The number of candidates verified so far.
    pub fn candidates(&self) -> u64 {
        either!(&self.engine, engine => engine.verified)
    }
}

/// A query whose candidates are counted and not yet verified.
#[derive(Debug)]
pub struct Plan<'s, 'a> {
    searcher: &'s mut FilterSearcher<'a>,
    pattern: &'s Pattern,
    radius: u32,
    nanos: f64,
}

impl Plan<'_, '_> {
    /// The cost of [`Plan::run`].
    pub fn nanos(&self) -> f64 {
        self.nanos
    }

    /// A rough number of hits, from verifying a few candidates.
    pub fn estimate_hits(&mut self) -> u64 {
        either!(&mut self.searcher.engine, engine => engine.estimate_hits(self.pattern, self.radius))
    }

    /// Verifies the candidates, and adds every hit to `hits`.
    pub fn run(self, hits: &mut PositionSet) {
        either!(&mut self.searcher.engine, engine => engine.run(self.pattern, self.radius, hits));
    }
}
