//! Walks a block of tuned chains column by column, so that their cache misses overlap.

use rayon::prelude::*;

use super::{nodes::Nodes, plan::Problem};
use crate::{
    Error,
    hashes::{BOTTOM, Hashes},
};

/// The number of chains in a block. A chain's index in it is a `u8`.
pub(super) const BLOCK: usize = 256;

/// The most elements that are traced at once, unless one block has more.
const ROUND_ELEMENTS: usize = 1 << 14;
/// The least distance of an upcoming chain, in elements.
const LOOKAHEAD: usize = 24;

/// Some chains, in full.
#[derive(Default)]
pub(super) struct Paths {
    length: usize,
    starts: Vec<usize>,
    elements: Vec<u64>,
    ends: Vec<u64>,
}

impl Paths {
    pub(super) fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Path<'_>> {
        let ahead = LOOKAHEAD.div_ceil(self.length);
        let elements = |chain| {
            self.elements
                .get(chain * self.length..(chain + 1) * self.length)
        };
        (0..self.starts.len()).map(move |chain| Path {
            start: self.starts[chain],
            elements: elements(chain).unwrap_or_default(),
            end: self.ends[chain],
            upcoming: elements(chain + ahead).unwrap_or_default(),
        })
    }
}

/// One chain of [`Paths`].
pub(super) struct Path<'a> {
    pub(super) start: usize,
    pub(super) elements: &'a [u64],
    /// The last node.
    pub(super) end: u64,
    /// The elements of a chain that comes soon, to be prefetched.
    pub(super) upcoming: &'a [u64],
}

/// The chains of one cluster.
pub(super) struct Walker<'a, N> {
    hashes: Hashes,
    nodes: &'a N,
    length: u32,
    cluster: u32,
    /// A fixed function gives ⊥ so many times in a row with a chance below e⁻⁶⁴.
    patience: u32,
}

impl<'a, N: Nodes> Walker<'a, N> {
    pub(super) fn new(
        hashes: Hashes,
        nodes: &'a N,
        problem: &Problem,
        length: u32,
        cluster: u32,
    ) -> Self {
        Self {
            hashes,
            nodes,
            length,
            cluster,
            patience: (64.0 * problem.dilution()) as u32,
        }
    }

    /// Calls `visit` with the chain of each start, and returns the steps taken.
    pub(super) fn each_path(
        &self,
        mut starts: impl Iterator<Item = usize>,
        mut visit: impl FnMut(Path<'_>),
    ) -> Result<u64, Error> {
        let (mut paths, mut steps) = (Paths::default(), 0);
        loop {
            steps += self.trace(&mut starts, &mut paths)?;
            if paths.is_empty() {
                return Ok(steps);
            }
            paths.iter().for_each(&mut visit);
        }
    }

    /// Fills `paths` with the chains of the first few `starts`, and returns the steps taken.
    pub(super) fn trace(
        &self,
        starts: impl Iterator<Item = usize>,
        paths: &mut Paths,
    ) -> Result<u64, Error> {
        let length = self.length as usize;
        paths.length = length;
        paths.starts.clear();
        (paths.starts).extend(starts.take((ROUND_ELEMENTS / length).max(BLOCK)));
        paths.ends.clear();
        (paths.ends).extend(paths.starts.iter().map(|&start| start as u64));
        paths.elements.resize(paths.starts.len() * length, 0);
        let blocks = paths.ends.par_chunks_mut(BLOCK);
        let blocks = blocks.zip(paths.elements.par_chunks_mut(BLOCK * length));
        let steps = blocks.map(|(block, paths)| {
            self.walk(block, |column, elements| {
                for (path, &element) in paths.chunks_exact_mut(length).zip(elements) {
                    path[column] = element;
                }
            })
        });
        steps.try_reduce(|| 0, |left, right| Ok(left + right))
    }

    /// Replaces each start in `block` by the last node of its chain, and returns the steps taken.
    ///
    /// Calls `visit(column, elements)` with the element of each chain at each column.
    pub(super) fn walk(
        &self,
        block: &mut [u64],
        mut visit: impl FnMut(usize, &[u64]),
    ) -> Result<u64, Error> {
        let (mut elements, mut reached) = ([0; BLOCK], [0; BLOCK]);
        let (elements, reached) = (&mut elements[..block.len()], &mut reached[..block.len()]);
        let mut steps = block.len() as u64 * u64::from(self.length);
        for column in 0..self.length {
            for (element, &node) in elements.iter_mut().zip(&*block) {
                *element = self.step(node, column, 0);
            }
            let mut stuck = false;
            for (node, &element) in reached.iter_mut().zip(&*elements) {
                *node = self.nodes.node(element);
                stuck |= *node == BOTTOM;
            }
            if stuck {
                steps += self.draw_again(column, block, elements, reached)?;
            }
            block.copy_from_slice(reached);
            visit(column as usize, elements);
        }
        Ok(steps)
    }

    /// Repeats the step of each chain that has `reached` ⊥, and returns the steps taken.
    fn draw_again(
        &self,
        column: u32,
        before: &[u64],
        elements: &mut [u64],
        reached: &mut [u64],
    ) -> Result<u64, Error> {
        let mut pending: [u8; BLOCK] = std::array::from_fn(|chain| chain as u8);
        let (mut count, mut steps) = (before.len(), 0);
        for attempt in 1..self.patience {
            // Whether a chain met ⊥ is unpredictable: do not branch.
            let mut kept = 0;
            for index in 0..count {
                let chain = pending[index];
                pending[kept % BLOCK] = chain;
                kept += usize::from(reached[usize::from(chain)] == BOTTOM);
            }
            if kept == 0 {
                return Ok(steps);
            }
            (count, steps) = (kept, steps + kept as u64);
            let chains = pending[..count].iter().map(|&chain| usize::from(chain));
            (chains.clone()).for_each(|at| elements[at] = self.step(before[at], column, attempt));
            chains.for_each(|at| reached[at] = self.nodes.node(elements[at]));
        }
        Err(Error::UnstableFunction)
    }

    #[inline(always)]
    fn step(&self, node: u64, column: u32, attempt: u32) -> u64 {
        let element = self.hashes.step(node, self.cluster, column, attempt);
        self.nodes.prefetch(element);
        element
    }
}
