//! The built tree, and its nodes one at a time.

use altered_str::{Alterations, AlteredSuffix, Text};
use flat_store::{Array, bits_for, prefetch};
use lcp_oracle::{AnyLcp, LcpOracle};

use crate::{
    Builder, Child, Error, Leaf, LeafLabel, Leaves, Node, NodeId, PathLabel,
    bits::{self, Rows},
    head::Heads,
    record::{ANCHOR, Record, SymbolCodes, list, pivot},
};

/// The CGL tree of a text's strings. Cloning shares the memory.
///
/// Strings go by their number: string `i` starts at `i * text.stride()`.
#[derive(Clone, Debug)]
pub struct Tree {
    pub(crate) oracle: AnyLcp,
    pub(crate) heads: Heads,
    pub(crate) codes: SymbolCodes,
    pub(crate) k: u32,
    pub(crate) leaf_size: u64,
    pub(crate) records: Array<[u64; 2]>,
    pub(crate) pivots: Rows,
    pub(crate) lists: Option<Lists>,
    /// Each path label, with its numbers of leaves and of strings in them, in order.
    pub(crate) functions: Array<[u64; 3]>,
}

/// The strings of each leaf. An altered leaf shares the list of its unaltered sibling.
#[derive(Clone, Debug)]
pub(crate) struct Lists {
    pub(crate) directory: Rows,
    pub(crate) entries: Array<u64>,
    pub(crate) width: u32,
}

/// The bits of a string's number.
pub(crate) fn entry_width(strings: u64) -> u32 {
    bits_for(strings.saturating_sub(1)).max(1)
}

impl Lists {
    /// The first entry of a leaf, and its number of entries.
    #[inline]
    pub(crate) fn span(&self, label: LeafLabel) -> (u64, u64) {
        let (row, slot) = ((label.0 / 4) as u32, (label.0 % 4) as usize);
        let length = |slot| self.directory.get(row, list::LENGTHS + slot);
        let [a, b, c, d] = [length(0), length(1), length(2), length(3)];
        let first = self.directory.get(row, list::FIRST) + [0, a, a + b, a + b + c][slot];
        (first, [a, b, c, d][slot])
    }

    #[inline]
    pub(crate) fn prefetch(&self, entry: u64) {
        prefetch(&self.entries, (entry * u64::from(self.width) / 64) as usize);
    }

    #[inline]
    pub(crate) fn read(&self, (first, len): (u64, u64)) -> impl Iterator<Item = u64> {
        let (entries, width) = (&self.entries[..], self.width);
        (first..first + len).map(move |entry| bits::read(entries, entry * u64::from(width), width))
    }
}

/// One of the functions f_λ of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub path: PathLabel,
    /// The number of its values.
    pub leaves: u64,
    /// The number of strings on which it is defined.
    pub strings: u64,
}

impl Tree {
    /// The largest k.
    pub const MAX_K: u32 = Alterations::CAPACITY as u32 - 1;
    /// The largest number of symbols in the text.
    pub const MAX_LEN: u64 = lcp_oracle::SuffixArray::MAX_LEN;

    /// Starts configuring a tree that answers queries of radius up to `k`.
    pub fn builder(k: u32) -> Builder {
        Builder::new(k)
    }

    /// The largest radius.
    #[inline]
    pub fn k(&self) -> u32 {
        self.k
    }

    /// The largest number of strings in a leaf: the paper's σ.
    pub fn leaf_size(&self) -> u64 {
        self.leaf_size
    }

    /// What the leaves store.
    pub fn leaves(&self) -> Leaves {
        match self.lists {
            Some(_) => Leaves::Lists,
            None => Leaves::Labels,
        }
    }

    /// The text.
    #[inline]
    pub fn text(&self) -> &Text {
        self.oracle.text()
    }

    /// The oracle that compares strings.
    #[inline]
    pub fn oracle(&self) -> &AnyLcp {
        &self.oracle
    }

    /// The same tree with another oracle of the same text, such as a smaller one.
    pub fn with_oracle(self, oracle: &AnyLcp) -> Result<Self, Error> {
        let shape = |text: &Text| (text.len(), text.width(), text.entry_len());
        let (old, new) = (self.text(), oracle.text());
        if shape(old) != shape(new) || old.words() != new.words() {
            return Err(Error::ForeignOracle);
        }
        let oracle = oracle.clone();
        Ok(Self { oracle, ..self })
    }

    /// The number of inner nodes.
    pub fn node_count(&self) -> u64 {
        self.records.len() as u64 - 1
    }

    /// A number above every [`LeafLabel`].
    pub fn label_bound(&self) -> u64 {
        4 * self.records.len() as u64
    }

    /// Every function that has a leaf, in order of path label.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = Function> {
        (self.functions.iter()).map(|&[path, leaves, strings]| Function {
            path: PathLabel(path as u32),
            leaves,
            strings,
        })
    }

    /// Every leaf, depth first.
    pub fn all_leaves(&self) -> impl Iterator<Item = Leaf> {
        let mut stack = Vec::from_iter(self.root().map(|root| (root, PathLabel::default(), 0)));
        // No node has two parents, unless the file is damaged.
        let mut nodes_left = self.node_count();
        std::iter::from_fn(move || {
            loop {
                let (node, path, depth) = match stack.pop()? {
                    (Node::Leaf(label), path, _) => return Some(Leaf { path, label }),
                    (Node::Inner(node), path, depth) => (node, path, depth),
                };
                nodes_left = nodes_left.checked_sub(1)?;
                let unaltered = Child::UNALTERED.map(|child| (child, path));
                let altered = Child::ALTERED.map(|child| (child, path.altered_at(depth)));
                for (child, path) in unaltered.into_iter().chain(altered) {
                    stack.extend(self.child(node, child).map(|node| (node, path, depth + 1)));
                }
            }
        })
    }

    /// The root. An empty text has none.
    #[inline]
    pub fn root(&self) -> Option<Node> {
        self.child(ANCHOR, Child::Shorter)
    }

    /// A child of `node`, unless its set is empty or the alterations are used up.
    #[inline]
    pub fn child(&self, node: NodeId, child: Child) -> Option<Node> {
        self.record(node).child(node, child as u32)
    }

    /// The pivot of `node`.
    #[inline]
    pub fn pivot(&self, node: NodeId) -> AlteredSuffix {
        let mut alterations = Alterations::default();
        for column in (pivot::ALTERATIONS..pivot::columns(self.k)).step_by(2) {
            let Some(offset) = self.pivots.get(node.0, column).checked_sub(1) else {
                break;
            };
            let symbol = self.codes.decode(self.pivots.get(node.0, column + 1));
            alter(&mut alterations, offset as u32, symbol);
        }
        AlteredSuffix::with_alterations(self.start(self.pivot_string(node)), alterations)
    }

    /// Hints that the children and the pivot of `node` will be read soon.
    #[inline]
    pub fn prefetch(&self, node: NodeId) {
        prefetch(&self.records, node.0 as usize);
        self.pivots.prefetch(node.0);
    }

    /// The median LCP of the node's strings with its pivot: the paper's m.
    #[inline]
    pub fn median_lcp(&self, node: NodeId) -> u32 {
        self.pivots.get(node.0, pivot::MEDIAN_LCP) as u32
    }

    /// The base-2 logarithm of the size of the node's set, rounded down.
    #[inline]
    pub fn size_log2(&self, node: NodeId) -> u32 {
        self.record(node).size_log()
    }

    /// The numbers of a leaf's strings, if the tree stores lists.
    pub fn list(&self, label: LeafLabel) -> Option<impl Iterator<Item = u64>> {
        let lists = self.lists.as_ref()?;
        let (first, len) = lists.span(label);
        Some(lists.read((first, len.min(self.text().string_count()))))
    }

    /// The size of each component, without the text and the oracle.
    pub fn bytes_by_component(&self) -> Vec<(&'static str, u64)> {
        let nodes = self.records.size_in_bytes()
            + self.pivots.words.size_in_bytes()
            + self.functions.size_in_bytes();
        let lists = (self.lists.as_ref())
            .map(|lists| lists.directory.words.size_in_bytes() + lists.entries.size_in_bytes());
        let lists = lists.map(|bytes| ("lists", bytes));
        [("nodes", nodes)].into_iter().chain(lists).collect()
    }

    /// The size of all components.
    pub fn size_in_bytes(&self) -> u64 {
        self.bytes_by_component().iter().map(|part| part.1).sum()
    }

    #[inline(always)]
    pub(crate) fn record(&self, node: NodeId) -> Record {
        Record::at(&self.records, node)
    }

    #[inline(always)]
    pub(crate) fn prefetch_list(&self, label: LeafLabel) {
        if let Some(lists) = &self.lists {
            lists.directory.prefetch((label.0 / 4) as u32);
        }
    }

    #[inline]
    pub(crate) fn pivot_string(&self, node: NodeId) -> u64 {
        self.pivots.get(node.0, pivot::STRING)
    }

    /// Where a string starts; at the end of the text if there is no such string.
    #[inline]
    pub(crate) fn start(&self, string: u64) -> u64 {
        let text = self.text();
        string.saturating_mul(text.stride()).min(text.len())
    }
}

/// Adds an alteration. A path takes at most `MAX_K` altered edges, so there is always room.
#[inline]
pub(crate) fn alter(alterations: &mut Alterations, offset: u32, symbol: altered_str::Symbol) {
    let _ = alterations.set(offset, symbol);
}
