//! A digest of a few of the function's values.

use crate::hashes::{Hashes, reduce};

/// The number of stored elements not mapped to ⊥. Without them, sparse functions would look alike.
pub(crate) const WITNESSES: usize = 16;
/// The number of further elements, drawn from the whole domain.
const DRAWN: u64 = 48;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SpotCheck {
    pub(crate) witnesses: [u64; WITNESSES],
    pub(crate) digest: u64,
}

impl SpotCheck {
    pub(crate) fn new(
        hashes: &Hashes,
        witnesses: [u64; WITNESSES],
        mut f: impl FnMut(u64) -> Option<u64>,
    ) -> Self {
        let drawn = (0..DRAWN).map(|index| reduce(hashes.spot(0, index), hashes.domain));
        let spots = (witnesses.into_iter().chain(drawn)).filter(|&spot| spot < hashes.domain);
        let digest = spots.fold(0, |digest, spot| match f(spot) {
            Some(image) => hashes.spot(hashes.spot(digest, 1), image),
            None => hashes.spot(digest, 0),
        });
        Self { witnesses, digest }
    }
}
