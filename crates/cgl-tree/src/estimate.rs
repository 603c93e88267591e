//! The size of a tree, told before it is built.
//!
//! A string is copied into an altered set at a steady share of the nodes on its path, and sets shrink
//! at a steady rate. Both are measured on the tree of a small sample of the text.

use altered_str::{Text, TextBuilder};
use flat_store::bits_for;
use lcp_oracle::{AnyLcp, FullLcp, ScanLcp, SuffixArray};

use crate::{Builder, Error, Leaves, Tree, tree::entry_width};

/// The sample is this many evenly spaced blocks of the text.
const BLOCKS: u64 = 16;
const BLOCK_STRINGS: u64 = 1 << 10;
/// A dictionary's entries are cut to this length in the sample.
const SAMPLE_ENTRY_LEN: u64 = 64;
const SAMPLE_LEAF_SIZE: u64 = 16;

/// How the sets of a text split. One profile serves estimates for any settings.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    strings: u64,
    len: u64,
    symbol_bits: u32,
    /// Altered copies of a string, per halving of its set.
    copies: f64,
    /// Levels per halving.
    levels: f64,
    /// The size of the smallest inner nodes' sets, over the leaf size.
    fill: f64,
}

/// What a build is expected to give. See [`Builder::estimate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimate {
    /// Inner nodes.
    pub nodes: u64,
    /// Strings in leaves, each counted once for each leaf that holds it.
    pub leaf_strings: u64,
    /// Functions f_λ.
    pub functions: u64,
    /// [`Tree::size_in_bytes`].
    pub bytes: u64,
    /// The most memory that the build holds at once, with the tree but without the text, its suffix
    /// array and the oracle.
    pub peak_bytes: u64,
}

impl Profile {
    /// Measures `text` on a sample of 16,384 strings, in a few milliseconds.
    pub fn new(text: &Text) -> Result<Self, Error> {
        let sample = sample(text);
        let oracle: AnyLcp = match sample.entry_len() {
            Some(_) => ScanLcp::new(&sample).into(),
            None => FullLcp::build(&sample, &SuffixArray::build(&sample)?)?.into(),
        };
        let builder = Tree::builder(1).leaf_size(SAMPLE_LEAF_SIZE);
        let tree = builder.leaves(Leaves::Labels).build(&oracle)?;
        let mut profile = Self {
            strings: text.string_count(),
            len: text.len(),
            symbol_bits: text.width().bits(),
            copies: 0.7,
            levels: 0.8,
            fill: 1.2,
        };
        let strings = sample.string_count() as f64;
        let halvings = halvings(strings, SAMPLE_LEAF_SIZE as f64);
        if halvings >= 3.0 {
            let in_leaves = tree.functions().map(|f| f.strings).sum::<u64>() as f64;
            let nodes = tree.node_count() as f64;
            profile.copies = ((in_leaves + nodes) / strings - 1.0) / halvings;
            profile.levels = (tree.functions().len() - 1) as f64 / halvings;
            profile.fill = (in_leaves + nodes) / nodes / (SAMPLE_LEAF_SIZE + 1) as f64;
        }
        Ok(profile)
    }
}

fn sample(text: &Text) -> Text {
    let (strings, kept) = (text.string_count(), text.stride().min(SAMPLE_ENTRY_LEN));
    let wanted = strings.min(BLOCKS * BLOCK_STRINGS);
    // Neighbours in a sorted dictionary are alike, so its entries are taken one by one.
    let block = if text.entry_len().is_some() || wanted == strings {
        1
    } else {
        BLOCK_STRINGS
    };
    let chosen = (0..wanted).map(|i| (i - i % block) * strings / wanted + i % block);
    let positions = chosen.flat_map(|string| (0..kept).map(move |i| string * text.stride() + i));
    let mut builder = TextBuilder::new();
    builder.extend(&positions.map(|at| text.get(at)).collect::<Vec<_>>());
    let sample = builder.finish();
    match text.entry_len() {
        Some(_) => sample.clone().into_entries(kept).unwrap_or(sample),
        None => sample,
    }
}

/// How often a set of `strings` is halved on the way to a leaf, which is about half full.
fn halvings(strings: f64, leaf_size: f64) -> f64 {
    if strings <= leaf_size {
        return 0.0;
    }
    (2.0 * strings / (leaf_size + 1.0)).log2()
}

/// The sum of C(levels, j) shareʲ for j up to `k`.
fn paths(levels: f64, share: f64, k: u32) -> f64 {
    let terms = (0..k).scan(1.0, |term, j| {
        *term *= share * (levels - f64::from(j)).max(0.0) / f64::from(j + 1);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

impl Builder {
    /// Estimates the tree of the text that `profile` was taken from.
    pub fn estimate(&self, profile: &Profile) -> Result<Estimate, Error> {
        self.check(profile.len)?;
        let (strings, leaf_size) = (profile.strings as f64, self.leaf_size as f64);
        let halvings = halvings(strings, leaf_size);
        let levels = halvings * profile.levels;
        let copies = |k| strings * paths(levels, profile.copies / profile.levels, k);
        let held = copies(self.k);
        let nodes = match halvings > 0.0 {
            true => held / (profile.fill * (leaf_size + 1.0)),
            false => 0.0,
        };
        let string_bits = f64::from(entry_width(profile.strings));
        let offset_bits = f64::from(bits_for(profile.len).min(12));
        let alteration_bits = offset_bits + f64::from(profile.symbol_bits + 1);
        let node_bits = 128.0 + string_bits + offset_bits + f64::from(self.k) * alteration_bits;
        let mut bits = nodes * node_bits;
        if self.leaves == Leaves::Lists {
            // An altered leaf shares its sibling's list.
            let shared =
                self.k.checked_sub(1).map_or(0.0, copies) * profile.copies / profile.levels;
            let entries = ((held - shared) * (1.0 - nodes / held.max(1.0))).max(0.0);
            let length_bits = f64::from(bits_for(self.leaf_size.min(profile.strings)));
            bits += entries * string_bits + nodes * ((entries + 2.0).log2() + 4.0 * length_bits);
        }
        let bytes = bits / 8.0 + 128.0;
        // While sets are split, they and the packed pieces are held; then the pieces and the whole.
        let sets = strings * self.item_bytes() as f64 * (1.5 + f64::from(self.k.min(2)));
        Ok(Estimate {
            nodes: nodes as u64,
            leaf_strings: (held - nodes) as u64,
            functions: paths(levels.ceil(), 1.0, self.k) as u64,
            bytes: bytes as u64,
            peak_bytes: (bytes + sets.max(bytes)) as u64,
        })
    }
}
