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

    /// The start, the elements and the last node of each chain.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &[u64], u64)> {
        let chains = self.starts.iter().zip(&self.ends);
        (chains.zip(self.elements.chunks(self.length)))
            .map(|((&start, &end), path)| (start, path, end))
    }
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

    /// Calls `visit(start, elements, last node)` for each start, and returns the steps taken.
    pub(super) fn each_path(
        &self,
        mut starts: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, &[u64], u64),
    ) -> Result<u64, Error> {
        let (mut paths, mut steps) = (Paths::default(), 0);
        loop {
            steps += self.trace(&mut starts, &mut paths)?;
            if paths.is_empty() {
                return Ok(steps);
            }
            (paths.iter()).for_each(|(start, path, end)| visit(start, path, end));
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
        let mut current = [0; BLOCK];
        let mut elements = [0; BLOCK];
        let mut pending = [0u8; BLOCK];
        let mut steps = 0;
        current[..block.len()].copy_from_slice(block);
        for column in 0..self.length {
            (pending.iter_mut().enumerate()).for_each(|(index, chain)| *chain = index as u8);
            let (mut count, mut attempt) = (block.len(), 0);
            while count > 0 {
                if attempt == self.patience {
                    return Err(Error::UnstableFunction);
                }
                for &chain in &pending[..count] {
                    let node = current[usize::from(chain)];
                    let element = self.hashes.step(node, self.cluster, column, attempt);
                    self.nodes.prefetch(element);
                    elements[usize::from(chain)] = element;
                }
                steps += count as u64;
                // Chains that met ⊥ stay pending. Whether one did is unpredictable: do not branch.
                let mut kept = 0;
                for index in 0..count {
                    let chain = usize::from(pending[index]);
                    let node = self.nodes.node(elements[chain]);
                    let missed = node == BOTTOM;
                    current[chain] = std::hint::select_unpredictable(missed, current[chain], node);
                    pending[kept % BLOCK] = chain as u8;
                    kept += usize::from(missed);
                }
                (count, attempt) = (kept, attempt + 1);
            }
            visit(column as usize, &elements[..block.len()]);
        }
        block.copy_from_slice(&current[..block.len()]);
        Ok(steps)
    }
}
