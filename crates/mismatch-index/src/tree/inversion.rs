//! One inverter for each function f_λ, which recovers the strings of its leaves (Section 4.4).

use cgl_tree::{Leaf, LeafLabel, LeafSource, Navigator, PathLabel, Tree};
use flat_store::{Sink, Source};
use fn_invert::{Batch, Inverter};
use rayon::prelude::*;

use crate::Error;

/// ⊥ in the table of a function.
const BOTTOM: u64 = u64::MAX;
/// The strings that one task evaluates.
const CHUNK: usize = 1 << 12;
/// Bytes per string that inverting one function holds: its table, and the inverter's own.
pub(super) const BUILD_BYTES_PER_STRING: u64 = 24;

/// In order of path label.
#[derive(Debug)]
pub(super) struct Inverters(Vec<(PathLabel, Inverter)>);

fn group_name(path: PathLabel) -> String {
    format!("{:x}", path.to_bits())
}

/// The most bytes of one inverter: Theorem 5's O(n/σ) words, however sparse the function. A share
/// by density would make the sparse ones, whose chains keep meeting ⊥, the cost of every query.
pub(super) fn budget(strings: u64, sigma: u64) -> u64 {
    Inverter::builder(strings).sigma(sigma).size_bound(strings)
}

impl Inverters {
    /// Builds and writes the inverters one at a time. The table of a function lives only until
    /// its inverter is built.
    pub(super) fn build(
        tree: &Tree,
        sigma: u64,
        seed: u64,
        mut sink: Sink<'_>,
        report: &dyn Fn(&'static str, u64, u64),
    ) -> Result<Self, Error> {
        let (strings, total) = (tree.text().string_count(), tree.functions().len() as u64);
        let mut table = vec![BOTTOM; strings as usize];
        let mut inverters = Vec::new();
        for (done, function) in (0..).zip(tree.functions()) {
            report("inverting functions", done, total);
            tabulate(tree, function.path, &mut table);
            let seed = seed ^ u64::from(function.path.to_bits()) << 32;
            let builder = Inverter::builder(strings)
                .max_bytes(budget(strings, sigma))
                .seed(seed);
            let inverter =
                (builder.build_from_table(&table, Some(BOTTOM))).map_err(Error::build)?;
            inverter.save(sink.child(&group_name(function.path)))?;
            inverters.push((function.path, inverter));
        }
        report("inverting functions", total, total);
        Ok(Self(inverters))
    }

    pub(super) fn load(source: Source<'_>, tree: &Tree) -> Result<Self, Error> {
        let mut inverters: Vec<(PathLabel, Inverter)> = Vec::new();
        for function in tree.functions() {
            let inverter = Inverter::load(source.child(&group_name(function.path)))?;
            let sound = inverter.domain_size() == tree.text().string_count()
                && inverters.last().is_none_or(|last| last.0 < function.path);
            source.ensure(sound, "an inverter does not match the tree")?;
            inverters.push((function.path, inverter));
        }
        Ok(Self(inverters))
    }

    pub(super) fn size_in_bytes(&self) -> u64 {
        let stored = self
            .0
            .iter()
            .flat_map(|(_, inverter)| inverter.components());
        // The fixed part is memory of the open index, not bytes of its file.
        (stored
            .filter(|&(name, _)| name != "fixed")
            .map(|(_, bytes)| bytes))
        .sum()
    }

    /// Each run of `leaves` that are values of one function, with its inverter.
    fn by_function<'a>(
        &'a self,
        leaves: &'a [Leaf],
    ) -> impl Iterator<Item = (&'a Inverter, &'a [Leaf])> {
        (leaves.chunk_by(|a, b| a.path() == b.path())).filter_map(|run| {
            let found = self.0.binary_search_by_key(&run[0].path(), |entry| entry.0);
            Some((&self.0[found.ok()?].1, run))
        })
    }

    /// The expected evaluations that open `leaves`, which are sorted.
    pub(super) fn evaluations(&self, leaves: &[Leaf]) -> u64 {
        (self.by_function(leaves))
            .map(|(inverter, run)| inverter.expected_batch_evaluations(run.len() as u64))
            .sum()
    }

    pub(super) fn source<'a>(
        &'a self,
        navigator: &'a dyn Navigator,
        scratch: &'a mut InversionScratch,
    ) -> impl LeafSource {
        Inversion {
            inverters: self,
            navigator,
            scratch,
        }
    }
}

fn tabulate(tree: &Tree, path: PathLabel, table: &mut [u64]) {
    let buffer = || vec![None; CHUNK];
    (table.par_chunks_mut(CHUNK).enumerate()).for_each_init(buffer, |labels, (number, chunk)| {
        let strings = (number * CHUNK) as u64..;
        (chunk.iter_mut().zip(strings)).for_each(|(slot, string)| *slot = string);
        tree.evaluate_batch(path, chunk, labels);
        for (slot, label) in chunk.iter_mut().zip(labels) {
            *slot = label.map_or(BOTTOM, LeafLabel::value);
        }
    });
}

#[derive(Debug, Default)]
pub(super) struct InversionScratch {
    batch: Batch,
    images: Vec<u64>,
    labels: Vec<Option<LeafLabel>>,
    evaluations: u64,
}

impl InversionScratch {
    /// The evaluations made since the last call.
    #[inline]
    pub(super) fn take_evaluations(&mut self) -> u64 {
        std::mem::take(&mut self.evaluations)
    }
}

struct Inversion<'a> {
    inverters: &'a Inverters,
    navigator: &'a dyn Navigator,
    scratch: &'a mut InversionScratch,
}

impl LeafSource for Inversion<'_> {
    fn open(
        &mut self,
        tree: &Tree,
        leaves: &mut [Leaf],
        strings: &mut Vec<u64>,
    ) -> Result<(), cgl_tree::Error> {
        let InversionScratch {
            batch,
            images,
            labels,
            evaluations,
        } = self.scratch;
        leaves.sort_unstable();
        for (inverter, run) in self.inverters.by_function(leaves) {
            images.clear();
            images.extend(run.iter().map(|leaf| leaf.label().value()));
            // Only a damaged tree reaches a leaf twice.
            images.dedup();
            let function = |elements: &[u64], values: &mut [Option<u64>]| {
                labels.resize(elements.len(), None);
                (self.navigator).evaluate_batch(tree, run[0].path(), elements, labels);
                for (value, label) in values.iter_mut().zip(&*labels) {
                    *value = label.map(LeafLabel::value);
                }
            };
            inverter.preimages_batch(function, images, batch);
            *evaluations += batch.evaluations();
            (0..images.len()).for_each(|image| strings.extend_from_slice(batch.preimages(image)));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use altered_str::Text;
    use cgl_tree::{Leaves, Manual};
    use flat_store::Writer;
    use lcp_oracle::{AnyLcp, ScanLcp};
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    use super::*;
    use crate::layout::FORMAT;

    #[test]
    fn every_leaf_inverts_to_the_list_that_the_tree_layout_stores() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let symbols: Vec<u8> = (0..3000).map(|_| rng.random_range(0..4)).collect();
        let text = Text::new(&symbols);
        let oracle: AnyLcp = ScanLcp::new(&text).into();
        for (k, sigma) in [(1, 1), (1, 8), (2, 5), (1, 4000)] {
            let builder = Tree::builder(k).leaf_size(sigma);
            let lists = builder.build(&oracle).unwrap();
            let labels = builder.leaves(Leaves::Labels).build(&oracle).unwrap();
            let mut writer = Writer::in_memory(FORMAT);
            Inverters::build(&labels, sigma, 7, writer.root(), &|_, _, _| ()).unwrap();
            let inverters = Inverters::load(writer.finish().unwrap().root(), &labels).unwrap();
            let chains: u64 = inverters.0.iter().map(|entry| entry.1.chains()).sum();
            assert_eq!(chains > 0, (5..=8).contains(&sigma), "σ {sigma}");

            let (mut scratch, mut opened, mut passes) = (InversionScratch::default(), 0, 0);
            for leaf in lists.all_leaves() {
                let mut found = Vec::new();
                (inverters
                    .source(&Manual, &mut scratch)
                    .open(&labels, &mut [leaf], &mut found))
                .unwrap();
                let mut stored: Vec<_> = lists.list(leaf.label()).unwrap().collect();
                stored.sort_unstable();
                assert_eq!(found, stored, "k {k}, σ {sigma}, {leaf:?}");
                opened += 1;
                passes += u64::from(scratch.batch.scanned());
            }
            assert_eq!(opened, labels.functions().map(|f| f.leaves).sum::<u64>());
            assert!(sigma > 3000 || passes * 10 < opened, "{passes} of {opened}");
        }
    }
}
