//! What is stored for each inner node: a fixed record for the walk, and two rows of bit fields.

use std::hint::select_unpredictable;

use altered_str::{Symbol, Text};

use crate::{LeafLabel, Node, NodeId};

/// Row 0 is no node. Its first child is the root, so that the root can be a leaf like any other.
pub(crate) const ANCHOR: NodeId = NodeId(0);

/// The columns of the pivot table. Each alteration is its offset plus one, then its symbol.
pub(crate) mod pivot {
    pub(crate) const STRING: usize = 0;
    pub(crate) const MEDIAN_LCP: usize = 1;
    pub(crate) const ALTERATIONS: usize = 2;

    pub(crate) const fn columns(k: u32) -> usize {
        ALTERATIONS + 2 * k as usize
    }
}

/// The columns of the list table: where the node's lists start, and the length of each of the four.
pub(crate) mod list {
    pub(crate) const FIRST: usize = 0;
    pub(crate) const LENGTHS: usize = 1;
    pub(crate) const COLUMNS: usize = 5;
}

const INNER: u32 = 32;
const LEAVES: u32 = 40;
const MEDIAN_LCP: u32 = 48;
const SIZE_LOG: u32 = 56;
const EXACT: u32 = 63;

/// The number of set bits. Baseline x86-64 has no instruction for it.
static ONES: [u8; 256] = {
    let (mut table, mut i) = ([0; 256], 0);
    while i < 256 {
        table[i] = i.count_ones() as u8;
        i += 1;
    }
    table
};

/// All that a step needs while the strings differ within their heads: 16 bytes, so that the four
/// unaltered children of a node span at most two cache lines.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    /// The head of the altered pivot.
    pub(crate) head: u64,
    /// The id of the first inner child in the low half; the others follow it.
    pub(crate) fields: u64,
}

impl Record {
    /// A record whose first child is still to be added.
    pub(crate) fn new(head: Option<u64>, masks: [u8; 2], median_lcp: u32, size: usize) -> Self {
        let fields = u64::from(masks[0]) << INNER
            | u64::from(masks[1]) << LEAVES
            | u64::from(median_lcp.min(u8::MAX.into())) << MEDIAN_LCP
            | u64::from(size.max(1).ilog2()) << SIZE_LOG
            | u64::from(head.is_some()) << EXACT;
        let head = head.unwrap_or(0);
        Self { head, fields }
    }

    /// The record of `node`; one with no children if there is no such node.
    #[inline(always)]
    pub(crate) fn at(records: &[[u64; 2]], node: NodeId) -> Self {
        let [head, fields] = records.get(node.0 as usize).copied().unwrap_or([0; 2]);
        Self { head, fields }
    }

    #[inline(always)]
    pub(crate) fn is_exact(self) -> bool {
        self.fields >> EXACT == 1
    }

    /// The median LCP, or 255 if it is longer: enough to place a mismatch inside the head.
    #[inline(always)]
    pub(crate) fn short_median_lcp(self) -> u32 {
        u32::from((self.fields >> MEDIAN_LCP) as u8)
    }

    pub(crate) fn size_log(self) -> u32 {
        (self.fields >> SIZE_LOG) as u32 % 32
    }

    #[inline(always)]
    pub(crate) fn has_inner(self, slot: u32) -> bool {
        self.fields >> INNER >> slot & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn has_leaf(self, slot: u32) -> bool {
        self.fields >> LEAVES >> slot & 1 == 1
    }

    pub(crate) fn inner_count(self) -> u32 {
        ONES[usize::from((self.fields >> INNER) as u8)].into()
    }

    /// The child in `slot`, if that is an inner node.
    #[inline(always)]
    pub(crate) fn inner(self, slot: u32) -> NodeId {
        let earlier = (self.fields >> INNER) as u8 & ((1u32 << slot) - 1) as u8;
        NodeId((self.fields as u32).wrapping_add(ONES[usize::from(earlier)].into()))
    }

    /// As [`Record::inner`], but the anchor if there is none, which costs no cache miss to prefetch.
    #[inline(always)]
    pub(crate) fn inner_or_anchor(self, slot: u32) -> NodeId {
        select_unpredictable(self.has_inner(slot), self.inner(slot), ANCHOR)
    }

    /// The child in `slot` of `node`, whose record this is.
    #[inline(always)]
    pub(crate) fn child(self, node: NodeId, slot: u32) -> Option<Node> {
        if self.has_inner(slot) {
            return Some(Node::Inner(self.inner(slot)));
        }
        (self.has_leaf(slot)).then(|| Node::Leaf(LeafLabel::below(node, slot)))
    }
}

/// Numbers symbols compactly: the letters, and then the sentinels from the first that can occur.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SymbolCodes {
    letters: u64,
    first_sentinel: u64,
}

impl SymbolCodes {
    pub(crate) fn new(text: &Text) -> Self {
        Self {
            letters: u64::from(text.width().max_symbol()) + 1,
            first_sentinel: text.entry_len().unwrap_or(text.len()),
        }
    }

    pub(crate) fn encode(self, symbol: Symbol) -> u64 {
        match symbol.as_sentinel() {
            Some(position) => self.letters + position - self.first_sentinel,
            None => symbol.as_letter().map_or(0, u64::from),
        }
    }

    #[inline]
    pub(crate) fn decode(self, code: u64) -> Symbol {
        match code.checked_sub(self.letters) {
            Some(later) => Symbol::sentinel(self.first_sentinel + later),
            None => Symbol::letter(code as u32),
        }
    }
}
