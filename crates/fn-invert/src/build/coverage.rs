//! Which elements lie on a chain, while chains come and go.

use super::marks::Marks;
use crate::{Error, error::zeroed};

/// Counts the chains through each element, modulo 16.
///
/// An element is missing whenever its counter is 0. One that lies on 16 chains is thus stored
/// needlessly, but one that lies on none is never taken for covered.
pub(super) struct Coverage {
    /// Two counters to a byte.
    counters: Vec<u8>,
    missing: Marks,
}

impl Coverage {
    pub(super) fn new(live: &Marks) -> Result<Self, Error> {
        Ok(Self {
            counters: zeroed(live.domain().div_ceil(2))?,
            missing: live.clone(),
        })
    }

    pub(super) fn missing(&self) -> &Marks {
        &self.missing
    }

    /// Hints that `path` will be looked at soon.
    #[inline]
    pub(super) fn prefetch(&self, path: &[u64]) {
        for &element in path {
            flat_store::prefetch(&self.counters, (element / 2) as usize);
            self.missing.prefetch(element);
        }
    }

    pub(super) fn add(&mut self, path: &[u64]) {
        self.count(path, 1);
    }

    /// Takes back a path that was added.
    pub(super) fn withdraw(&mut self, path: &[u64]) {
        self.count(path, 15);
    }

    #[inline]
    fn count(&mut self, path: &[u64], change: u8) {
        for &element in path {
            let (byte, shift) = (&mut self.counters[(element / 2) as usize], element % 2 * 4);
            let counter = (*byte >> shift).wrapping_add(change) & 15;
            *byte = *byte & !(15 << shift) | counter << shift;
            self.missing.set(element, counter == 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_that_wraps_loses_nothing() {
        let mut coverage = Coverage::new(&Marks::new(4, |_| true).unwrap()).unwrap();
        let missing = |it: &Coverage| [0, 1, 2, 3].map(|element| it.missing().contains(element));
        coverage.add(&[1]);
        coverage.add(&[[0; 40], [3; 40]].concat());
        assert_eq!(missing(&coverage), [false, false, true, false]);
        coverage.withdraw(&[[0; 40], [3; 40]].concat());
        assert_eq!(missing(&coverage), [true, false, true, true]);
        assert_eq!(coverage.missing().count(), 3);
    }
}
