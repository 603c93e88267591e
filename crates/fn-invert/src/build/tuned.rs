//! The tuned construction: each cluster tries many starts, and keeps the chains that find the most
//! new elements. Clusters are added until the chains and the elements still missing fit the budget.

use rayon::prelude::*;

use super::{
    Job,
    marks::Marks,
    nodes::Nodes,
    plan::{Plan, Problem},
    walker::{BLOCK, Walker},
};
use crate::{
    Construction, Error,
    chains::Chains,
    error::{reserved, zeroed},
    pairs::{Pairs, Shape},
};

/// Spare bytes buy keys for the endpoints until false matches are this rare.
const LEAST_END_LOAD: f64 = 1.0 / 64.0;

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
        job.report.attempts += 1;
        let mut cover = Cover::new(plan, problem, live)?;
        match cover.grow(job, nodes)? {
            Outcome::Fits => return cover.finish(job, nodes).map(Some),
            Outcome::TooSlow => break,
            Outcome::TooLarge => {
                let excess = cover.bytes() as f64 / problem.budget.max(1) as f64;
                let length = f64::from(plan.length) * excess * excess.sqrt() * 1.1;
                next = problem.plan(length.ceil() as u32);
            }
        }
    }
    Ok(None)
}

enum Outcome {
    Fits,
    /// More clusters hardly save space: the chains are too short.
    TooLarge,
    /// The searches alone cost more than a pass.
    TooSlow,
}

/// The chains chosen so far.
struct Cover<'a> {
    plan: Plan,
    problem: &'a Problem,
    /// The live elements that lie on no chain yet.
    missing: Marks,
    /// (hash of the end, start) for each chain.
    ends: Vec<(u64, u64)>,
    clusters: u32,
    /// For each start of the current cluster, a bound on the missing elements of its chain.
    gains: Vec<u16>,
}

impl<'a> Cover<'a> {
    fn new(plan: Plan, problem: &'a Problem, live: &Marks) -> Result<Self, Error> {
        let entry_bits = u64::from(plan.starts.ilog2()) + 3;
        Ok(Self {
            plan,
            problem,
            missing: live.clone(),
            ends: reserved((problem.budget * 8 / entry_bits).min(problem.live))?,
            clusters: 0,
            gains: zeroed(plan.starts)?,
        })
    }

    fn shapes(&self) -> (Shape, Shape) {
        let (count, domain) = (self.missing.count(), self.problem.domain);
        let missing = Shape::with_load(count, domain, self.plan.missing_load);
        (self.plan.ends(self.ends.len() as u64), missing)
    }

    fn bytes(&self) -> u64 {
        let (ends, missing) = self.shapes();
        ends.bytes() + missing.bytes()
    }

    fn grow(&mut self, job: &mut Job<'_>, nodes: &impl Nodes) -> Result<Outcome, Error> {
        let length = self.plan.length;
        let searches = f64::from(length) * f64::from(length - 1) / 2.0 * self.problem.dilution();
        let allowance = Construction::Tuned.allowance(self.problem.domain) as f64;
        // The size when the number of clusters was last noted.
        let mut noted = (0, self.bytes());
        loop {
            if f64::from(self.clusters + 1) * searches > allowance {
                return Ok(Outcome::TooSlow);
            }
            let walker = Walker::new(job.hashes, nodes, self.problem, length, self.clusters);
            job.report.chain_steps += self.rate_starts(&walker)?;
            self.choose_chains(job, &walker)?;
            self.clusters += 1;
            let bytes = self.bytes();
            if bytes <= self.problem.budget {
                return Ok(Outcome::Fits);
            }
            // An eighth more clusters must save a hundredth of the size, or longer chains are cheaper.
            if self.clusters > noted.0 + noted.0 / 8 {
                if bytes + bytes / 100 >= noted.1 {
                    return Ok(Outcome::TooLarge);
                }
                noted = (self.clusters, bytes);
            }
        }
    }

    /// Counts the missing elements on the chain of every start, and returns the steps taken.
    fn rate_starts(&mut self, walker: &Walker<'_, impl Nodes>) -> Result<u64, Error> {
        let missing = &self.missing;
        let blocks = self.gains.par_chunks_mut(BLOCK).enumerate();
        let steps = blocks.map(|(index, gains)| {
            let mut block: [u64; BLOCK] = std::array::from_fn(|at| (index * BLOCK + at) as u64);
            gains.fill(0);
            walker.walk(&mut block[..gains.len()], |_, elements| {
                for (gain, &element) in gains.iter_mut().zip(elements) {
                    *gain += u16::from(missing.contains(element));
                }
            })
        });
        steps.try_reduce(|| 0, |left, right| Ok(left + right))
    }

    /// Keeps the best chains, greedily. Gains only fall as chains are kept, so each pass walks
    /// again just the starts whose last known gain reaches its bar, and then lowers the bar.
    fn choose_chains(
        &mut self,
        job: &mut Job<'_>,
        walker: &Walker<'_, impl Nodes>,
    ) -> Result<(), Error> {
        let quota = self.ends.len() + self.plan.chains as usize;
        let length = self.plan.length as usize;
        let mut paths = vec![0; length * BLOCK.min(self.gains.len())];
        let mut starts = Vec::with_capacity(BLOCK);
        let mut bar = self.gains.iter().copied().max().unwrap_or(0);
        // A chain costs about as much as one missing element.
        while bar >= 2 {
            let mut next = 0;
            while next < self.gains.len() {
                let room = (2 * (quota - self.ends.len())).clamp(16, BLOCK);
                let rest = (next..).zip(&self.gains[next..]);
                starts.clear();
                starts.extend(
                    rest.filter(|pair| *pair.1 >= bar)
                        .map(|pair| pair.0)
                        .take(room),
                );
                let Some(&last) = starts.last() else { break };
                next = last + 1;
                let mut block = [0; BLOCK];
                let block = &mut block[..starts.len()];
                (block.iter_mut().zip(&starts)).for_each(|(node, &start)| *node = start as u64);
                job.report.chain_steps += walker.walk(block, |column, elements| {
                    for (path, &element) in paths.chunks_exact_mut(length).zip(elements) {
                        path[column] = element;
                    }
                })?;
                for ((&start, &end), path) in starts.iter().zip(&*block).zip(paths.chunks(length)) {
                    let gain = path.iter().filter(|&&x| self.missing.contains(x)).count();
                    self.gains[start] = gain as u16;
                    if gain >= usize::from(bar) {
                        self.gains[start] = 0;
                        path.iter().for_each(|&x| self.missing.remove(x));
                        (self.ends).push((job.hashes.end(end, self.clusters), start as u64));
                        if self.ends.len() == quota {
                            return Ok(());
                        }
                    }
                }
            }
            bar -= 1 + bar / 16;
        }
        Ok(())
    }

    fn finish(mut self, job: &Job<'_>, nodes: &impl Nodes) -> Result<Chains, Error> {
        let (ends, missing) = self.shapes();
        let ends = ends.widened(self.problem.budget - missing.bytes(), LEAST_END_LOAD);
        let missing = missing.widened(self.problem.budget - ends.bytes(), 1.0);
        drop(self.gains);
        let ends = Pairs::new(ends, &mut self.ends)?;
        drop(self.ends);
        Ok(Chains {
            length: self.plan.length,
            clusters: self.clusters,
            ends,
            missing: self.missing.store(&job.hashes, nodes, missing)?,
        })
    }
}
