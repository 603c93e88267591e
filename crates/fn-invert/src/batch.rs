//! A query for several images: the choice between chains and a pass, and the results.

use crate::{
    Inverter,
    lanes::{Lanes, Target, Wanted},
};

/// The results of [`Inverter::preimages_batch`], and its working memory.
///
/// Reuse one batch, with any inverters, and queries stop allocating once it has grown.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    lanes: Lanes,
    asked: Vec<u64>,
    /// The images asked for, ascending and distinct.
    distinct: Vec<u64>,
    targets: Vec<Target>,
    /// The second halves of `lanes.found`, as a slice to hand out.
    elements: Vec<u64>,
    scanned: bool,
}

impl Batch {
    /// An empty batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// The preimages of `images[index]` in the last query, ascending. Empty past the last image.
    pub fn preimages(&self, index: usize) -> &[u64] {
        let Some(&image) = self.asked.get(index) else {
            return &[];
        };
        let found = &self.lanes.found;
        let start = found.partition_point(|pair| pair.0 < image);
        &self.elements[start..found.partition_point(|pair| pair.0 <= image)]
    }

    /// The number of elements on which the last query evaluated the function.
    pub fn evaluations(&self) -> u64 {
        self.lanes.evaluations
    }

    /// Whether the last query made a pass over the domain.
    pub fn scanned(&self) -> bool {
        self.scanned
    }

    pub(crate) fn into_elements(self) -> Vec<u64> {
        self.elements
    }

    pub(crate) fn run(
        &mut self,
        inverter: &Inverter,
        mut f: impl FnMut(&[u64], &mut [Option<u64>]),
        images: &[u64],
        wanted: Wanted,
    ) {
        images.clone_into(&mut self.asked);
        images.clone_into(&mut self.distinct);
        self.distinct.sort_unstable();
        self.distinct.dedup();
        self.lanes.evaluations = 0;
        self.lanes.found.clear();
        self.elements.clear();
        self.scanned = !images.is_empty() && !self.follow_chains(inverter, &mut f, wanted);
        if self.scanned {
            (self.lanes).scan(inverter.domain_size(), &mut f, &self.distinct, wanted);
        }
        let found = &mut self.lanes.found;
        found.sort_unstable();
        found.dedup();
        self.elements.extend(found.iter().map(|pair| pair.1));
    }

    /// Returns false if the images need a pass instead.
    fn follow_chains(
        &mut self,
        inverter: &Inverter,
        f: &mut impl FnMut(&[u64], &mut [Option<u64>]),
        wanted: Wanted,
    ) -> bool {
        let parts = |image| inverter.heavy.parts(image);
        let nodes = self
            .distinct
            .iter()
            .fold(0u64, |sum, &image| match parts(image) {
                0 => u64::MAX,
                parts => sum.saturating_add(parts),
            });
        let Some(chains) = inverter.chains_for(nodes) else {
            return false;
        };
        self.targets.clear();
        for &image in &self.distinct {
            self.targets.extend((0..parts(image)).map(|part| Target {
                image,
                node: inverter.hashes.node(image, part),
            }));
        }
        (self.lanes).follow(inverter, chains, f, &self.targets, wanted)
    }
}
