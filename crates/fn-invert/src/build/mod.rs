//! The build: survey the function, set heavy images apart, lay chains, measure the result.

mod coverage;
mod marks;
mod nodes;
mod paper;
mod plan;
mod survey;
mod tuned;
mod walker;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use self::{
    marks::Marks,
    nodes::{Evaluated, Nodes, Table},
    plan::Problem,
    survey::Survey,
};
use crate::{
    BuildReport, Builder, Construction, Error, Inverter,
    chains::Chains,
    hashes::{BOTTOM, Hashes, NARROW_DOMAIN},
    heavy::Heavy,
    inverter::{FIXED_BYTES, one_by_one},
    lanes::{Lanes, Target, Wanted},
    spot_check::SpotCheck,
};

/// The most queries that measure the expected cost.
const TRIALS: u64 = 64;

/// What the steps of a build share.
struct Job<'a> {
    options: &'a Builder,
    hashes: Hashes,
    rng: Xoshiro256PlusPlus,
    report: BuildReport,
}

pub(crate) fn build(
    options: &Builder,
    f: &(impl Fn(u64) -> Option<u64> + Sync),
) -> Result<(Inverter, BuildReport), Error> {
    let domain = options.domain;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(options.seed);
    let hashes = Hashes {
        salt: rng.random(),
        domain,
    };
    let mut job = Job {
        options,
        hashes,
        rng,
        report: BuildReport::default(),
    };
    let defined = Marks::new(domain, |element| f(element).is_some())?;
    let witnesses = std::array::from_fn(|_| defined.draw(&mut job.rng).unwrap_or(0));
    let scan = Inverter {
        construction: options.construction,
        hashes,
        heavy: Heavy::default(),
        chains: None,
        expected: domain.max(1),
        spot_check: SpotCheck::new(&hashes, witnesses, f),
    };
    let budget = options.size_bound(defined.count()) - FIXED_BYTES;
    let (heavy, problem) = Survey::new(&hashes, f, &defined, budget).divide();
    // Only the images that were given up change which elements the chains must find.
    let nodes = Evaluated::new(&hashes, &heavy, f);
    let live = match heavy.0.iter().any(|&[_, parts]| parts == 0) {
        true => Marks::new(domain, |element| nodes.node(element) != BOTTOM)?,
        false => defined,
    };
    let problem = Problem {
        live: live.count(),
        ..problem
    };
    let chains = if heavy.0.size_in_bytes() > budget || job.is_hopeless(&problem) {
        None
    } else if options.low_memory || problem.live == 0 {
        job.lay_chains(&nodes, &live, &problem)?
    } else if domain <= NARROW_DOMAIN {
        let mut memory = Table::<u32>::memory(domain)?;
        job.lay_chains(
            &Table::<u32>::new(&mut memory, &nodes, &live)?,
            &live,
            &problem,
        )?
    } else {
        let mut memory = Table::<u64>::memory(domain)?;
        job.lay_chains(
            &Table::<u64>::new(&mut memory, &nodes, &live)?,
            &live,
            &problem,
        )?
    };
    let mut inverter = Inverter {
        heavy,
        chains,
        ..scan.clone()
    };
    inverter.expected = job.measure(&inverter, f, &live)?;
    let inverter = match inverter.chains_for(1) {
        Some(_) => inverter,
        None => scan,
    };
    inverter.check(f).map_err(|_| Error::UnstableFunction)?;
    Ok((inverter, job.report))
}

impl Job<'_> {
    /// Whether chains are so sure to lose to a pass that no table is worth making.
    fn is_hopeless(&self, problem: &Problem) -> bool {
        match self.options.construction {
            Construction::Tuned => problem.cost() > problem.domain as f64,
            Construction::Paper => paper::candidates(self.options).next().is_none(),
        }
    }

    /// `None` if no chains within the budget beat a pass.
    fn lay_chains(
        &mut self,
        nodes: &impl Nodes,
        live: &Marks,
        problem: &Problem,
    ) -> Result<Option<Chains>, Error> {
        match self.options.construction {
            _ if problem.live == 0 => Ok(Some(Chains::default())),
            Construction::Tuned => tuned::lay(self, nodes, live, problem),
            Construction::Paper => paper::lay(self, nodes, live, problem),
        }
    }

    /// The mean cost of inverting the node of a random element, which must be among the results.
    fn measure(
        &mut self,
        inverter: &Inverter,
        f: &impl Fn(u64) -> Option<u64>,
        live: &Marks,
    ) -> Result<u64, Error> {
        let Some(chains) = &inverter.chains else {
            return Ok(u64::MAX);
        };
        let (mut trials, mut total) = (0, 0);
        while trials < TRIALS
            && total < (2 * self.hashes.domain).max(1 << 14)
            && let Some(element) = live.draw(&mut self.rng)
        {
            let image = f(element).ok_or(Error::UnstableFunction)?;
            let node = inverter.heavy.node(&self.hashes, element, Some(image));
            let (mut lanes, targets) = (Lanes::default(), [Target { image, node }]);
            if !lanes.follow(inverter, chains, &mut one_by_one(f), &targets, Wanted::All) {
                return Ok(u64::MAX);
            }
            if !lanes.found.contains(&(image, element)) {
                return Err(Error::UnstableFunction);
            }
            (trials, total) = (trials + 1, total + lanes.evaluations);
        }
        Ok((total / trials.max(1)).max(chains.clusters.into()).max(1))
    }
}
