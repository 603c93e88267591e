//! One predecessor set of global indexes for each waypoint, with a value at each key.

use std::ops::Range;

use bytemuck::Pod;
use flat_store::{Array, Sink, Source};

use crate::{Error, position, sorted_sets::SortedSets};

#[derive(Clone, Debug)]
pub(crate) struct NodeSets<V: Pod> {
    /// Where each waypoint's set starts, and the last one ends.
    starts: Array<u32>,
    sets: SortedSets<u32>,
    values: Array<V>,
}

impl<V: Pod + Send + Sync> NodeSets<V> {
    /// Takes each waypoint's keys and values, in order of key.
    pub(crate) fn new(lists: Vec<Vec<(u32, V)>>) -> Result<Self, Error> {
        let (mut starts, mut entries) = (vec![0], (Vec::new(), Vec::new()));
        for list in lists {
            entries.extend(list);
            starts.push(position(entries.0.len())?);
        }
        Ok(Self {
            sets: SortedSets::new(entries.0, starts.windows(2).map(|pair| pair[0]..pair[1]))?,
            starts: starts.into(),
            values: entries.1.into(),
        })
    }

    #[inline]
    fn set(&self, waypoint: u32) -> Range<u32> {
        match self.starts.get(waypoint as usize..waypoint as usize + 2) {
            Some(&[start, end]) => start..end,
            _ => 0..0,
        }
    }

    /// The largest key of the waypoint's set that is at most `key`, and its value.
    #[inline]
    pub(crate) fn predecessor(&self, waypoint: u32, key: u32) -> Option<(u32, V)> {
        let set = self.set(waypoint);
        let after = self.sets.rank(set.clone(), key.into());
        let at = (after > set.start).then(|| after as usize - 1)?;
        Some((*self.sets.keys().get(at)?, *self.values.get(at)?))
    }

    /// The values of the waypoint's keys that are above `key`, in order.
    pub(crate) fn above(&self, waypoint: u32, key: u32) -> &[V] {
        let set = self.set(waypoint);
        let after = self.sets.rank(set.clone(), key.into());
        self.values
            .get(after as usize..set.end as usize)
            .unwrap_or_default()
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.starts.size_in_bytes() + self.sets.size_in_bytes() + self.values.size_in_bytes()
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        sink.array("starts", &self.starts)?;
        self.sets.save(sink.child("sets"))?;
        sink.array("values", &self.values)
    }

    pub(crate) fn load(source: Source<'_>, waypoints: usize) -> Result<Self, flat_store::Error> {
        let loaded = Self {
            starts: source.array("starts")?,
            sets: SortedSets::load(source.child("sets"))?,
            values: source.array("values")?,
        };
        let fits =
            loaded.starts.len() == waypoints + 1 && loaded.values.len() == loaded.sets.keys().len();
        source.ensure(fits, "the predecessor sets do not match the waypoints")?;
        Ok(loaded)
    }
}
