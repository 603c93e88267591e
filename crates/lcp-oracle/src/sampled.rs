//! The sublinear-space oracle (τ > 1).

use altered_str::{Pattern, Text};
use flat_store::{Sink, Source};

use crate::{Error, LcpOracle, QueryScratch, cover::CoverLcp, fingerprint::TextPrints};

/// An oracle in O(n/τ) words, which is also all the memory that its build needs.
///
/// Text against text is exact, and scans fewer than τ² symbols, a word at a time.
#[derive(Clone, Debug)]
pub struct SampledLcp {
    text: Text,
    tau: u32,
    cover: CoverLcp,
    prints: Option<TextPrints>,
}

impl SampledLcp {
    /// The largest τ. A larger one is taken as this.
    const MAX_TAU: u32 = 1 << 30;

    /// Builds the oracle with fingerprints, whose base is drawn from `seed`.
    ///
    /// Query against text takes O(τ + log |q|) time after O(|q|) preparation. Its answer is never
    /// too short, and is too long with probability below |q| log(2|q|) / 2⁶⁰.
    pub fn build(text: &Text, tau: u64, seed: u64) -> Result<Self, Error> {
        let exact = Self::build_exact(text, tau)?;
        let prints = Some(TextPrints::build(text, exact.tau, seed));
        Ok(Self { prints, ..exact })
    }

    /// Builds the oracle without fingerprints, so that it is smaller and never wrong.
    ///
    /// Query against text takes amortised O(1) comparisons of text against text.
    pub fn build_exact(text: &Text, tau: u64) -> Result<Self, Error> {
        if tau == 0 {
            return Err(Error::ZeroTau);
        }
        let tau = tau.min(Self::MAX_TAU.into()) as u32;
        Ok(Self {
            text: text.clone(),
            tau,
            cover: CoverLcp::build(text, tau)?,
            prints: None,
        })
    }

    /// The factor by which space is saved.
    pub fn tau(&self) -> u64 {
        self.tau.into()
    }

    /// The size of each component, without the text.
    pub fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        let mut parts = vec![("cover", self.cover.size_in_bytes())];
        parts.extend((self.prints.iter()).map(|prints| ("fingerprints", prints.size_in_bytes())));
        parts
    }

    /// Writes the oracle, without the text, into the group `sink`.
    pub fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        sink.values("tau", [self.tau()])?;
        self.cover.save(sink.child("cover"))?;
        (self.prints.iter()).try_for_each(|prints| prints.save(sink.child("fingerprints")))
    }

    /// Maps the oracle of `text` that [`SampledLcp::save`] wrote.
    pub fn load(source: Source<'_>, text: &Text) -> Result<Self, flat_store::Error> {
        let [tau] = source.values("tau")?;
        source.ensure(
            (1..=Self::MAX_TAU.into()).contains(&tau),
            "tau is out of range",
        )?;
        let tau = tau as u32;
        let load_prints = || TextPrints::load(source.child("fingerprints"), text.len(), tau);
        Ok(Self {
            text: text.clone(),
            tau,
            cover: CoverLcp::load(source.child("cover"), text.len(), tau)?,
            prints: source
                .contains("fingerprints")
                .then(load_prints)
                .transpose()?,
        })
    }
}

impl LcpOracle for SampledLcp {
    #[inline]
    fn text(&self) -> &Text {
        &self.text
    }

    fn long_lcp(&self, a: u64, b: u64, limit: u64) -> u64 {
        self.cover.lcp(&self.text, a, b, limit)
    }

    fn long_query_lcp(
        &self,
        pattern: &Pattern,
        scratch: &mut QueryScratch,
        offset: u64,
        position: u64,
        limit: u64,
    ) -> u64 {
        match &self.prints {
            Some(prints) => prints.lcp(
                &self.text,
                (pattern, &mut scratch.prints),
                offset,
                position,
                limit,
            ),
            None => scratch.known.lcp(self, pattern, offset, position, limit),
        }
    }
}
