//! Sets of elements, at one bit each.

use bitvec::{order::Lsb0, vec::BitVec, view::BitView};
use rand::{RngExt, rngs::Xoshiro256PlusPlus};
use rayon::prelude::*;

use super::nodes::Nodes;
use crate::{
    Error,
    error::zeroed,
    hashes::{Hashes, reduce},
    pairs::{Pairs, Shape},
};

/// The number of words that one parallel task takes at least.
const TASK_WORDS: usize = 64;

/// A set of elements of the domain.
#[derive(Clone)]
pub(super) struct Marks {
    bits: BitVec<u64, Lsb0>,
    count: u64,
}

impl Marks {
    pub(super) fn new(domain: u64, member: impl Fn(u64) -> bool + Sync) -> Result<Self, Error> {
        let mut words = zeroed::<u64>(domain.div_ceil(64))?;
        let tasks = words.par_iter_mut().enumerate().with_min_len(TASK_WORDS);
        tasks.for_each(|(index, word)| {
            let first = index as u64 * 64;
            for element in first..domain.min(first + 64) {
                *word |= u64::from(member(element)) << (element % 64);
            }
        });
        let mut bits = BitVec::from_vec(words);
        bits.truncate(domain as usize);
        let count = bits.count_ones() as u64;
        Ok(Self { bits, count })
    }

    pub(super) fn domain(&self) -> u64 {
        self.bits.len() as u64
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    #[inline(always)]
    pub(super) fn contains(&self, element: u64) -> bool {
        self.bits.as_raw_slice()[(element / 64) as usize] >> (element % 64) & 1 == 1
    }

    /// Adds one to `counts[i]` wherever `elements[i]` is a member.
    #[inline]
    pub(super) fn tally(&self, elements: &[u64], counts: &mut [u16]) {
        let words = self.bits.as_raw_slice();
        (elements.iter()).for_each(|&element| flat_store::prefetch(words, (element / 64) as usize));
        for (count, &element) in counts.iter_mut().zip(elements) {
            *count += (words[(element / 64) as usize] >> (element % 64) & 1) as u16;
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, element: u64) {
        flat_store::prefetch(self.bits.as_raw_slice(), (element / 64) as usize);
    }

    #[inline]
    pub(super) fn set(&mut self, element: u64, member: bool) {
        let (word, bit) = (
            &mut self.bits.as_raw_mut_slice()[(element / 64) as usize],
            element % 64,
        );
        self.count = self.count + u64::from(member) - (*word >> bit & 1);
        *word = *word & !(1 << bit) | u64::from(member) << bit;
    }

    /// A uniformly random member.
    pub(super) fn draw(&self, rng: &mut Xoshiro256PlusPlus) -> Option<u64> {
        if self.count == 0 {
            return None;
        }
        if self.count < 64 {
            let rank = reduce(rng.random(), self.count) as usize;
            return self
                .bits
                .iter_ones()
                .nth(rank)
                .map(|element| element as u64);
        }
        std::iter::repeat_with(|| reduce(rng.random(), self.domain()))
            .find(|&element| self.contains(element))
    }

    /// The members, in parallel and in order.
    pub(super) fn members(&self) -> impl ParallelIterator<Item = u64> {
        Self::members_within(0, self.bits.as_raw_slice())
    }

    /// The members in `words`, which start at the word `first`.
    fn members_within(first: usize, words: &[u64]) -> impl ParallelIterator<Item = u64> {
        let tasks = words.par_chunks(TASK_WORDS).enumerate();
        tasks.flat_map_iter(move |(task, words)| {
            let ones = words.view_bits::<Lsb0>().iter_ones();
            ones.map(move |bit| ((first + task * TASK_WORDS) * 64 + bit) as u64)
        })
    }

    /// Stores the members as missing elements.
    pub(super) fn store(
        &self,
        hashes: &Hashes,
        nodes: &impl Nodes,
        shape: Shape,
    ) -> Result<Pairs, Error> {
        Pairs::in_slices(shape, self.domain(), |slice, list| {
            // An eighth at a time, since `par_extend` holds a second copy of what it adds.
            let words = self.bits.as_raw_slice();
            let eighth = words.len().div_ceil(8).max(TASK_WORDS);
            for (index, words) in words.chunks(eighth).enumerate() {
                let members = Self::members_within(index * eighth, words);
                let pairs = members.map(|x| (hashes.missing(nodes.node(x)), x));
                list.par_extend(pairs.filter(|pair| slice.holds(pair.0)));
            }
            Ok(())
        })
    }
}
