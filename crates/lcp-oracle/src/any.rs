//! One type for every oracle.

use altered_str::{Pattern, Text};
use flat_store::{Error, Sink, Source};

use crate::{FullLcp, LcpOracle, QueryScratch, SampledLcp, ScanLcp};

/// An oracle chosen at run time. Short matches cost the same in all of them.
#[derive(Clone, Debug)]
pub struct AnyLcp {
    /// Held again outside `kind`, so that a short match takes no branch on it.
    text: Text,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Scan(ScanLcp),
    Full(FullLcp),
    Sampled(SampledLcp),
}

macro_rules! dispatch {
    ($self:ident, $oracle:ident => $call:expr) => {
        match &$self.kind {
            Kind::Scan($oracle) => $call,
            Kind::Full($oracle) => $call,
            Kind::Sampled($oracle) => $call,
        }
    };
}

macro_rules! wrap {
    ($($variant:ident($oracle:ty)),*) => {$(
        impl From<$oracle> for AnyLcp {
            fn from(oracle: $oracle) -> Self {
                Self { text: oracle.text().clone(), kind: Kind::$variant(oracle) }
            }
        }
    )*};
}

wrap!(Scan(ScanLcp), Full(FullLcp), Sampled(SampledLcp));

impl AnyLcp {
    /// The oracle, if it is the linear-space one.
    pub fn as_full(&self) -> Option<&FullLcp> {
        match &self.kind {
            Kind::Full(oracle) => Some(oracle),
            _ => None,
        }
    }

    /// The size of each component, without the text.
    pub fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        match &self.kind {
            Kind::Scan(_) => Vec::new(),
            Kind::Full(oracle) => oracle.bytes_by_component(),
            Kind::Sampled(oracle) => oracle.bytes_by_component(),
        }
    }

    /// The size of all components.
    pub fn size_in_bytes(&self) -> u64 {
        self.bytes_by_component().iter().map(|part| part.1).sum()
    }

    /// Writes the oracle, without the text, into the group `sink`.
    pub fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        match &self.kind {
            Kind::Scan(_) => sink.values("kind", [0]),
            Kind::Full(oracle) => sink.values("kind", [1]).and_then(|()| oracle.save(sink)),
            Kind::Sampled(oracle) => sink.values("kind", [2]).and_then(|()| oracle.save(sink)),
        }
    }

    /// Maps the oracle of `text` that [`AnyLcp::save`] wrote.
    pub fn load(source: Source<'_>, text: &Text) -> Result<Self, Error> {
        match source.values("kind")? {
            [0] => Ok(ScanLcp::new(text).into()),
            [1] => FullLcp::load(source, text).map(Self::from),
            [2] => SampledLcp::load(source, text).map(Self::from),
            _ => Err(source.damaged("the kind of LCP structure is unknown")),
        }
    }
}

impl LcpOracle for AnyLcp {
    #[inline]
    fn text(&self) -> &Text {
        &self.text
    }

    fn long_lcp(&self, a: u64, b: u64, limit: u64) -> u64 {
        dispatch!(self, oracle => oracle.long_lcp(a, b, limit))
    }

    fn long_query_lcp(
        &self,
        pattern: &Pattern,
        scratch: &mut QueryScratch,
        offset: u64,
        position: u64,
        limit: u64,
    ) -> u64 {
        dispatch!(self, oracle => oracle.long_query_lcp(pattern, scratch, offset, position, limit))
    }
}
