//! The tuned construction: each cluster tries many starts, and keeps the chains that find the most
//! new elements. Clusters are added until the chains and the elements still missing fit the budget.
//!
//! The first clusters choose blindly, since everything is new to them. So shortly before the budget
//! is met, every cluster chooses again, knowing what the others find.

use bitvec::{order::Lsb0, vec::BitVec};
use rayon::prelude::*;

use super::{
    Job,
    coverage::Coverage,
    marks::Marks,
    nodes::Nodes,
    plan::{Plan, Problem},
    walker::{BLOCK, Paths, Walker},
};
use crate::{
    Error,
    chains::{Chains, break_even},
    error::zeroed,
    hashes::Hashes,
    pairs::{Pairs, Shape},
};

/// Spare bytes buy keys for the endpoints until false matches are this rare.
const LEAST_END_LOAD: f64 = 1.0 / 64.0;
/// Choosing again divides the size by about this.
const REVISION_GAIN: f64 = 1.12;

pub(super) fn lay(
    job: &mut Job<'_>,
    nodes: &impl Nodes,
    live: &Marks,
    problem: &Problem,
) -> Result<Option<Chains>, Error> {
    if let Some(shape) = problem.full_table() {
        return Ok(Some(Chains {
            missing: live.store(&job.hashes, nodes, shape)?,
            ..Chains::default()
        }));
    }
    let mut next = problem.first_plan();
    while let Some(plan) = next {
        let mut cover = Cover {
            hashes: job.hashes,
            nodes,
            problem,
            plan,
            coverage: Coverage::new(live)?,
            chosen: Vec::new(),
            chains: 0,
            steps: 0,
        };
        let outcome = cover.fit()?;
        let chains = (outcome == Outcome::Fits).then(|| cover.store());
        job.report.attempts += 1;
        job.report.chain_steps += cover.steps;
        let Outcome::TooLarge { excess } = outcome else {
            return chains.transpose();
        };
        let length = f64::from(plan.length) * excess * excess.sqrt() * 1.1;
        next = problem.plan(length.ceil() as u32);
    }
    Ok(None)
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Fits,
    /// More clusters hardly save space: the chains are too short.
    TooLarge {
        /// The size reached, divided by the size sought.
        excess: f64,
    },
    /// The searches alone cost more than a pass.
    TooSlow,
}

/// The chains chosen so far.
struct Cover<'a, N> {
    hashes: Hashes,
    nodes: &'a N,
    problem: &'a Problem,
    plan: Plan,
    coverage: Coverage,
    /// For each cluster, which of its starts were kept.
    chosen: Vec<BitVec<u64, Lsb0>>,
    /// The number of starts kept in all clusters.
    chains: u64,
    steps: u64,
}

impl<'a, N: Nodes> Cover<'a, N> {
    fn walker(&self, cluster: usize) -> Walker<'a, N> {
        let (length, cluster) = (self.plan.length, cluster as u32);
        Walker::new(self.hashes, self.nodes, self.problem, length, cluster)
    }

    fn shapes(&self) -> (Shape, Shape) {
        let (count, domain) = (self.coverage.missing().count(), self.problem.domain);
        let missing = Shape::with_load(count, domain, self.plan.missing_load);
        (self.plan.ends(self.chains), missing)
    }

    fn bytes(&self) -> u64 {
        let (ends, missing) = self.shapes();
        ends.bytes() + missing.bytes()
    }

    fn fit(&mut self) -> Result<Outcome, Error> {
        let outcome = self.grow((self.problem.budget as f64 * REVISION_GAIN) as u64)?;
        if outcome != Outcome::Fits {
            return Ok(outcome);
        }
        if self.chosen.len() > 1 {
            (0..self.chosen.len()).try_for_each(|cluster| self.revise(cluster))?;
        }
        self.grow(self.problem.budget)
    }

    /// Adds clusters until the size is at most `goal`.
    fn grow(&mut self, goal: u64) -> Result<Outcome, Error> {
        let length = f64::from(self.plan.length);
        let searches = length * (length - 1.0) / 2.0 * self.problem.dilution();
        let allowance = break_even(self.problem.domain) as f64;
        // The number of clusters when it was last noted, and the size then.
        let mut noted = (self.chosen.len(), self.bytes());
        loop {
            let (clusters, bytes) = (self.chosen.len(), self.bytes());
            if bytes <= goal {
                return Ok(Outcome::Fits);
            }
            // An eighth more clusters must save a hundredth of the size, or longer chains are cheaper.
            if clusters > noted.0 + noted.0 / 8 {
                if bytes + bytes / 100 >= noted.1 {
                    let excess = bytes as f64 / goal.max(1) as f64;
                    return Ok(Outcome::TooLarge { excess });
                }
                noted = (clusters, bytes);
            }
            if (clusters + 1) as f64 * searches > allowance {
                return Ok(Outcome::TooSlow);
            }
            let starts = self.choose(clusters)?;
            self.chosen.push(starts);
        }
    }

    /// Drops the chains of `cluster`, and chooses them again.
    fn revise(&mut self, cluster: usize) -> Result<(), Error> {
        let (walker, starts) = (self.walker(cluster), self.chosen[cluster].iter_ones());
        self.steps += walker.each_path(starts, |path| {
            self.coverage.prefetch(path.upcoming);
            self.coverage.withdraw(path.elements);
            self.chains -= 1;
        })?;
        self.chosen[cluster] = self.choose(cluster)?;
        Ok(())
    }

    /// For each start of a cluster, the number of missing elements on its chain.
    fn rate(&mut self, walker: &Walker<'_, N>) -> Result<Vec<u16>, Error> {
        let mut gains = zeroed::<u16>(self.plan.starts)?;
        let missing = self.coverage.missing();
        let blocks = gains.par_chunks_mut(BLOCK).enumerate();
        let steps = blocks.map(|(index, gains)| {
            let mut block: [u64; BLOCK] = std::array::from_fn(|at| (index * BLOCK + at) as u64);
            walker.walk(&mut block[..gains.len()], |_, elements| {
                missing.tally(elements, gains);
            })
        });
        self.steps += steps.try_reduce(|| 0, |left, right| Ok(left + right))?;
        Ok(gains)
    }

    /// Keeps the best chains of a cluster, greedily. Gains only fall as chains are kept, so each
    /// pass walks again just the starts whose last known gain reaches its bar, and then lowers it.
    fn choose(&mut self, cluster: usize) -> Result<BitVec<u64, Lsb0>, Error> {
        let walker = self.walker(cluster);
        let mut gains = self.rate(&walker)?;
        let mut chosen = BitVec::from_vec(zeroed(self.plan.starts.div_ceil(64))?);
        let quota = self.chains + self.plan.chains;
        let mut paths = Paths::default();
        let mut bar = gains.iter().copied().max().unwrap_or(0);
        let mut next = 0;
        // A chain costs about as much as one missing element.
        while bar >= 2 && self.chains < quota {
            let room = (2 * (quota - self.chains) as usize).max(16);
            let starts = (next..gains.len()).filter(|&start| gains[start] >= bar);
            self.steps += walker.trace(starts.take(room), &mut paths)?;
            if paths.is_empty() {
                (bar, next) = (bar - 1 - bar / 16, 0);
            }
            for path in paths.iter() {
                self.coverage.prefetch(path.upcoming);
                let (start, path) = (path.start, path.elements);
                next = start + 1;
                gains[start] = path
                    .iter()
                    .filter(|&&x| self.coverage.missing().contains(x))
                    .count() as u16;
                if gains[start] >= bar && self.chains < quota {
                    gains[start] = 0;
                    chosen.set(start, true);
                    self.coverage.add(path);
                    self.chains += 1;
                }
            }
        }
        Ok(chosen)
    }

    /// Packs the chains and the missing elements, and spends what is left of the budget on keys.
    fn store(&mut self) -> Result<Chains, Error> {
        let (ends, missing) = self.shapes();
        let ends = ends.widened(self.problem.budget - missing.bytes(), LEAST_END_LOAD);
        let missing = missing.widened(self.problem.budget - ends.bytes(), 1.0);
        let ends = Pairs::in_slices(ends, self.problem.domain, |slice, list| {
            for cluster in 0..self.chosen.len() {
                let (walker, starts) = (self.walker(cluster), self.chosen[cluster].iter_ones());
                self.steps += walker.each_path(starts, |path| {
                    let hash = self.hashes.end(path.end, cluster as u32);
                    list.extend(slice.holds(hash).then_some((hash, path.start as u64)));
                })?;
            }
            Ok(())
        })?;
        Ok(Chains {
            length: self.plan.length,
            clusters: self.chosen.len() as u32,
            ends,
            missing: self
                .coverage
                .missing()
                .store(&self.hashes, self.nodes, missing)?,
        })
    }
}
