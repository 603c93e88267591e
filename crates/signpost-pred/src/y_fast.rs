//! The y-fast trie as a set on its own.

use flat_store::{Sink, Source};

use crate::{
    Error,
    sorted_sets::{Limits, Set, SortedSets},
};

/// A static set of integers in linear space, with predecessor search in expected O(log log U) time.
///
/// The dense top levels of the trie are one table, so evenly spread keys take constant time.
#[derive(Clone, Debug)]
pub struct YFastTrie {
    pub(crate) sets: SortedSets<u64>,
    /// The only set.
    pub(crate) all: Set,
}

impl YFastTrie {
    /// The set of `keys`, which may come in any order and repeat.
    pub fn new(keys: impl IntoIterator<Item = u64>) -> Result<Self, Error> {
        Self::from_sorted(sorted(keys), Limits::TRIE)
    }

    /// As [`YFastTrie::new`], but a binary search takes over at the sizes where it is faster: in
    /// small sets, and among keys that lie close together. The bounds are the same.
    pub fn hybrid(keys: impl IntoIterator<Item = u64>) -> Result<Self, Error> {
        Self::from_sorted(sorted(keys), Limits::CACHED)
    }

    /// Keeps repeats.
    pub(crate) fn from_sorted(keys: Vec<u64>, limits: Limits) -> Result<Self, Error> {
        let all = 0..crate::position(keys.len())?;
        SortedSets::new(keys, [all], limits).map(Self::of_only_set)
    }

    fn of_only_set(sets: SortedSets<u64>) -> Self {
        let all = Set::new(sets.keys(), 0..sets.keys().len() as u32);
        Self { sets, all }
    }

    /// The keys, in increasing order.
    #[inline(always)]
    pub fn keys(&self) -> &[u64] {
        self.sets.keys()
    }

    /// The number of keys that are at most `key`.
    #[inline(always)]
    pub fn rank(&self, key: u64) -> u64 {
        self.sets.rank(&self.all, key).into()
    }

    /// The largest key that is at most `key`.
    #[inline(always)]
    pub fn predecessor(&self, key: u64) -> Option<u64> {
        self.keys()
            .get(self.rank(key).checked_sub(1)? as usize)
            .copied()
    }

    /// The smallest key that is at least `key`.
    #[inline(always)]
    pub fn successor(&self, key: u64) -> Option<u64> {
        let smaller = key.checked_sub(1).map_or(0, |below| self.rank(below));
        self.keys().get(smaller as usize).copied()
    }

    /// The size of the keys and of the trie.
    pub fn size_in_bytes(&self) -> u64 {
        self.sets.size_in_bytes()
    }

    /// Writes the set into the group `sink`.
    pub fn save(&self, sink: Sink<'_>) -> Result<(), flat_store::Error> {
        self.sets.save(sink)
    }

    /// Maps a set that [`YFastTrie::save`] wrote.
    pub fn load(source: Source<'_>) -> Result<Self, flat_store::Error> {
        SortedSets::load(source).map(Self::of_only_set)
    }
}

fn sorted(keys: impl IntoIterator<Item = u64>) -> Vec<u64> {
    let mut keys = Vec::from_iter(keys);
    keys.sort_unstable();
    keys.dedup();
    keys
}
