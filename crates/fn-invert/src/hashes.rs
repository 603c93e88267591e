//! Every hash of the structure. They are part of the file format.
//!
//! Chains run over *nodes*. The node of an element is a hash of its image, so that any codomain
//! looks alike, and is never [`BOTTOM`].

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Stands for ⊥ among nodes.
pub(crate) const BOTTOM: u64 = 0;
/// Up to this domain size nodes have 32 bits, which halves the build's table.
pub(crate) const NARROW_DOMAIN: u64 = 1 << 28;

/// Keeps the hashes independent of each other.
#[derive(Clone, Copy)]
enum Purpose {
    Node,
    Step,
    End,
    Detour,
    Part,
    Missing,
    Sample,
    Spot,
}

/// Maps a hash evenly onto `0..range`.
#[inline]
pub(crate) fn reduce(hash: u64, range: u64) -> u64 {
    ((u128::from(hash) * u128::from(range)) >> 64) as u64
}

/// The hash functions of one inverter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hashes {
    pub(crate) salt: u64,
    pub(crate) domain: u64,
}

impl Hashes {
    #[inline(always)]
    fn hash(&self, purpose: Purpose, low: u64, high: u64) -> u64 {
        let bytes = (u128::from(high) << 64 | u128::from(low)).to_le_bytes();
        let offset = (purpose as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        xxh3_64_with_seed(&bytes, self.salt.wrapping_add(offset))
    }

    /// The node of one part of an image. An image that is not heavy has only part 0.
    #[inline]
    pub(crate) fn node(&self, image: u64, part: u64) -> u64 {
        let shift = if self.domain <= NARROW_DOMAIN { 32 } else { 0 };
        (self.hash(Purpose::Node, image, part) >> shift).max(1)
    }

    /// The element that follows `node` in a chain: the paper's g_c.
    #[inline(always)]
    pub(crate) fn step(&self, node: u64, cluster: u32, column: u32, attempt: u32) -> u64 {
        let place = u64::from(cluster) << 40 ^ u64::from(column) << 24 ^ u64::from(attempt);
        reduce(self.hash(Purpose::Step, node, place), self.domain)
    }

    /// The hash under which a chain that ends in `node` is stored.
    #[inline]
    pub(crate) fn end(&self, node: u64, cluster: u32) -> u64 {
        self.hash(Purpose::End, node, u64::from(cluster))
    }

    /// The node by which the paper's chains leave an element mapped to ⊥: its n + i.
    #[inline]
    pub(crate) fn detour(&self, element: u64) -> u64 {
        self.hash(Purpose::Detour, element, 0)
    }

    /// The part of its heavy image to which `element` belongs.
    #[inline]
    pub(crate) fn part(&self, element: u64, parts: u64) -> u64 {
        reduce(self.hash(Purpose::Part, element, 0), parts)
    }

    /// The hash under which the elements of `node` that lie on no chain are stored.
    #[inline]
    pub(crate) fn missing(&self, node: u64) -> u64 {
        self.hash(Purpose::Missing, node, 0)
    }

    /// The hash that decides whether the build samples `element`.
    #[inline]
    pub(crate) fn sample(&self, element: u64) -> u64 {
        self.hash(Purpose::Sample, element, 0)
    }

    /// Folds `value` into the spot check's digest.
    pub(crate) fn spot(&self, digest: u64, value: u64) -> u64 {
        self.hash(Purpose::Spot, digest, value)
    }
}
