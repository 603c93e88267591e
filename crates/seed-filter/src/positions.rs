//! The hits of one query, in bounded memory.

/// A set of positions below a bound, read in order.
///
/// It is a list while it is small and a bitmap once it is large, so it never takes much more than
/// one bit per position, however many hits a query has.
#[derive(Clone, Debug, Default)]
pub struct PositionSet {
    list: Vec<u32>,
    /// All zero unless `dense`.
    bitmap: Vec<u64>,
    dense: bool,
    bound: u64,
    /// The length from which walking a bitmap is quicker than sorting the list.
    list_limit: usize,
}

impl PositionSet {
    /// An empty set of positions below `bound`.
    pub fn new(bound: u64) -> Self {
        let mut set = Self::default();
        set.reset(bound);
        set
    }

    /// Empties the set, keeping its memory, and gives it a new bound.
    #[inline]
    pub fn reset(&mut self, bound: u64) {
        if std::mem::take(&mut self.dense) {
            self.bitmap.fill(0);
        }
        self.list.clear();
        self.bound = bound;
        let fits_list = bound <= u32::MAX.into();
        self.list_limit = if fits_list {
            (bound / 2048) as usize + 64
        } else {
            0
        };
    }

    /// Adds `position`, unless it is at or past the bound.
    #[inline]
    pub fn insert(&mut self, position: u64) {
        if position >= self.bound {
            return;
        }
        if self.list.len() < self.list_limit {
            self.list.push(position as u32);
            return;
        }
        if !self.dense {
            self.spill();
        }
        self.bitmap[(position / 64) as usize] |= 1 << (position % 64);
    }

    #[cold]
    fn spill(&mut self) {
        self.bitmap.resize(self.bound.div_ceil(64) as usize, 0);
        for position in self.list.drain(..) {
            self.bitmap[position as usize / 64] |= 1 << (position % 64);
        }
        (self.dense, self.list_limit) = (true, 0);
    }

    /// The positions, ascending, each once.
    #[inline]
    pub fn sorted(&mut self) -> Positions<'_> {
        if self.list.len() > 1 {
            self.list.sort_unstable();
            self.list.dedup();
        }
        Positions {
            list: self.list.iter(),
            bitmap: if self.dense { &self.bitmap } else { &[] },
            next_word: 0,
            bits: 0,
        }
    }
}

/// The iterator of [`PositionSet::sorted`].
#[derive(Clone, Debug)]
pub struct Positions<'a> {
    list: std::slice::Iter<'a, u32>,
    bitmap: &'a [u64],
    next_word: usize,
    bits: u64,
}

impl Positions<'_> {
    /// Whether it is plain that no position is left.
    #[inline]
    pub(crate) fn is_spent(&self) -> bool {
        self.list.len() == 0 && self.bitmap.is_empty()
    }
}

impl Iterator for Positions<'_> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        if let Some(&position) = self.list.next() {
            return Some(position.into());
        }
        while self.bits == 0 {
            self.bits = *self.bitmap.get(self.next_word)?;
            self.next_word += 1;
        }
        let bit = self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        Some((self.next_word as u64 - 1) * 64 + u64::from(bit))
    }
}
