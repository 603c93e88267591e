//! The parameters of the tuned construction.
//!
//! The constants were fitted on random functions. The plan uses only arithmetic that IEEE 754
//! defines exactly, so that a seed gives the same bytes on every platform.

use crate::{chains::MAX_LENGTH, pairs::Shape};

/// The most elements per key at which a full table is preferred to chains.
const TABLE_LOAD: f64 = 4.0;
/// The elements on a cluster's chains, as a multiple of the number of nodes.
const FILL: f64 = 1.6;
/// The most elements on a cluster's chains, as a share of the live ones.
const MOST_FILL: f64 = 0.7;
/// The starts tried for each chain that is kept.
const CHOICE: f64 = 8.0;
/// The most steps per live element with which a cluster tries its starts.
const MOST_EFFORT: f64 = 4.0;
/// False matches among the missing elements cost a query one evaluation in so many.
const MISSING_SHARE: f64 = 24.0;
/// Endpoints per key: the chance that a search meets a chain that it has not merged with.
const END_LOAD: f64 = 0.33;

/// What the chains have to do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Problem {
    pub(super) domain: u64,
    /// The number of elements to be found.
    pub(super) live: u64,
    /// The mean number of elements that share the node of a random live element.
    pub(super) crowding: f64,
    /// The bytes for chains and missing elements.
    pub(super) budget: u64,
}

/// The parameters for one chain length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) length: u32,
    /// The most chains that a cluster keeps.
    pub(super) chains: u64,
    /// The number of starts that a cluster tries.
    pub(super) starts: u64,
    /// Missing elements per key: each costs a query one evaluation.
    pub(super) missing_load: f64,
    pub(super) end_load: f64,
}

impl Problem {
    /// The shape of a table of all elements, if one fits.
    pub(super) fn full_table(&self) -> Option<Shape> {
        let shape = Shape::with_load(self.live, self.domain, TABLE_LOAD);
        (shape.bytes() <= self.budget).then(|| shape.widened(self.budget, 0.5))
    }

    /// The mean number of evaluations that it takes to meet a live element.
    pub(super) fn dilution(&self) -> f64 {
        self.domain as f64 / self.live.max(1) as f64
    }

    /// A forecast of the evaluations for one node.
    pub(super) fn cost(&self) -> f64 {
        match self.full_table() {
            Some(_) => self.crowding + TABLE_LOAD,
            None => (self.first_plan()).map_or(f64::INFINITY, |plan| self.cost_at(plan.length)),
        }
    }

    fn cost_at(&self, length: u32) -> f64 {
        let length = f64::from(length);
        0.55 * (self.crowding + 1.0) * length * length * length.sqrt().sqrt() * self.dilution()
    }

    /// The plan with the shortest chains that are expected to meet the budget.
    pub(super) fn first_plan(&self) -> Option<Plan> {
        let lengths = std::iter::successors(Some(2), |length| Some(length + 1 + length / 32));
        let mut plans = lengths.map_while(|length| self.plan(length));
        plans.find(|plan| {
            let chains = (self.live as f64 / cover(plan.length)) as u64;
            plan.ends(chains.max(1)).bytes() <= self.budget
        })
    }

    /// `None` if chains of this length cannot beat a pass.
    pub(super) fn plan(&self, length: u32) -> Option<Plan> {
        if length > MAX_LENGTH || self.cost_at(length) > 2.0 * self.domain as f64 {
            return None;
        }
        let nodes = self.live as f64 / self.crowding;
        let elements = (FILL * nodes).min(MOST_FILL * self.live as f64);
        let chains = (elements / f64::from(length)).ceil();
        let most_starts = self.live as f64 * (MOST_EFFORT / f64::from(length)).min(1.0);
        Some(Plan {
            length,
            chains: chains as u64,
            starts: (chains * CHOICE).min(most_starts).max(16.0) as u64,
            missing_load: (self.cost_at(length) / MISSING_SHARE).max(1.0),
            end_load: END_LOAD,
        })
    }
}

impl Plan {
    pub(super) fn ends(&self, chains: u64) -> Shape {
        Shape::with_load(chains, self.starts, self.end_load)
    }
}

/// The live elements per stored entry that chains of `length` reach: about `length`^(11/16).
fn cover(length: u32) -> f64 {
    let root = f64::from(length).sqrt();
    let eighth_root = root.sqrt().sqrt();
    1.03 * root * eighth_root * eighth_root.sqrt()
}
