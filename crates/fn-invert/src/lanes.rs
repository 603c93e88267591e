//! The query's engine: many walks advance together, by one evaluation each per round.
//!
//! An element at column `goal` of a stored chain is found in two walks. The *search* starts from
//! the element's node and takes the chain's remaining steps, so it ends under the chain's key. The
//! *replay* runs from each start stored there to column `goal`, and tests the element it reaches.

use crate::{Construction, Inverter, chains::Chains, hashes::BOTTOM};

/// The most elements that the function gets at once.
const WIDTH: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    All,
    First,
}

impl Wanted {
    fn width(self) -> usize {
        match self {
            Self::All => WIDTH,
            Self::First => 1,
        }
    }
}

/// One node to invert, and the image that it belongs to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) image: u64,
    pub(crate) node: u64,
}

/// A walk that waits for the image of `element`.
#[derive(Clone, Copy, Debug, Default)]
struct Lane {
    element: u64,
    /// The node that led to `element`.
    node: u64,
    /// The image sought.
    image: u64,
    cluster: u32,
    /// The column of `element`.
    column: u32,
    /// How many elements mapped to ⊥ were drawn for this column already.
    attempt: u32,
    /// The column at which the image is supposed to lie.
    goal: u32,
    replay: bool,
}

/// The working memory of a query.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lanes {
    /// A stack, whose top lanes advance.
    waiting: Vec<Lane>,
    active: Vec<Lane>,
    elements: Vec<u64>,
    values: Vec<Option<u64>>,
    /// (image, preimage) pairs, in any order and with repeats.
    pub(crate) found: Vec<(u64, u64)>,
    pub(crate) evaluations: u64,
}

impl Lanes {
    /// Evaluates the whole domain, and keeps the preimages of `images`, which are ascending.
    pub(crate) fn scan(
        &mut self,
        domain: u64,
        f: &mut impl FnMut(&[u64], &mut [Option<u64>]),
        images: &[u64],
        wanted: Wanted,
    ) {
        self.found.clear();
        // One bit per residue spares most elements the search.
        let mut residues = [0u64; 64];
        let slot = |image: u64| ((image / 64 % 64) as usize, 1u64 << (image % 64));
        (images.iter().map(|&image| slot(image))).for_each(|(word, bit)| residues[word] |= bit);
        for start in (0..domain).step_by(wanted.width()) {
            self.elements.clear();
            (self.elements).extend(start..domain.min(start + wanted.width() as u64));
            self.evaluate(f);
            for (&element, &value) in self.elements.iter().zip(&self.values) {
                let Some(image) = value else { continue };
                let (word, bit) = slot(image);
                if residues[word] & bit != 0 && images.binary_search(&image).is_ok() {
                    self.found.push((image, element));
                }
            }
            if wanted == Wanted::First && !self.found.is_empty() {
                return;
            }
        }
    }

    /// Inverts `targets`. Gives up, and returns false, half a pass beyond the allowance.
    pub(crate) fn follow(
        &mut self,
        inverter: &Inverter,
        chains: &Chains,
        f: &mut impl FnMut(&[u64], &mut [Option<u64>]),
        targets: &[Target],
        wanted: Wanted,
    ) -> bool {
        let domain = inverter.domain_size();
        let limit = inverter.construction.allowance(domain) + domain / 2;
        let rules = Rules { inverter, chains };
        self.waiting.clear();
        for target in targets {
            rules.recall_missing(target, &mut self.waiting);
            if self.waiting.len() as u64 > limit {
                return false;
            }
        }
        // Short searches go first, for the sake of a query that stops early.
        let mut searches = (rules.goals().rev())
            .flat_map(|goal| (0..chains.clusters).map(move |cluster| (goal, cluster)))
            .flat_map(|(goal, cluster)| targets.iter().map(move |target| (target, cluster, goal)));
        loop {
            while self.waiting.len() < wanted.width()
                && let Some((target, cluster, goal)) = searches.next()
            {
                rules.start_search(target, cluster, goal, &mut self.waiting);
            }
            if self.waiting.is_empty() {
                return true;
            }
            if self.evaluations + self.waiting.len() as u64 > limit {
                return false;
            }
            let rest = self.waiting.len().saturating_sub(wanted.width());
            self.active.clear();
            self.active.extend(self.waiting.drain(rest..));
            self.elements.clear();
            (self.elements).extend(self.active.iter().map(|lane| lane.element));
            self.evaluate(f);
            for (&lane, &value) in self.active.iter().zip(&self.values) {
                if value == Some(lane.image) {
                    self.found.push((lane.image, lane.element));
                }
                rules.advance(lane, value, &mut self.waiting);
            }
            if wanted == Wanted::First && !self.found.is_empty() {
                return true;
            }
        }
    }

    fn evaluate(&mut self, f: &mut impl FnMut(&[u64], &mut [Option<u64>])) {
        self.values.clear();
        self.values.resize(self.elements.len(), None);
        f(&self.elements, &mut self.values);
        self.evaluations += self.elements.len() as u64;
    }
}

/// How a walk proceeds in each construction.
///
/// A tuned cluster hashes each column differently, so it needs one search per goal, and one lookup
/// at its end. A cluster of the paper has one hash, so a single search serves every goal: it looks
/// up each node that it meets, and its goal falls by one with each step.
struct Rules<'a> {
    inverter: &'a Inverter,
    chains: &'a Chains,
}

impl Rules<'_> {
    #[inline]
    fn is_paper(&self) -> bool {
        self.inverter.construction == Construction::Paper
    }

    fn goals(&self) -> std::ops::Range<u32> {
        let length = self.chains.length;
        match self.is_paper() {
            true => length.saturating_sub(1)..length,
            false => 0..length,
        }
    }

    /// A missing element is a replay that has already arrived.
    fn recall_missing(&self, target: &Target, waiting: &mut Vec<Lane>) {
        let hash = self.inverter.hashes.missing(target.node);
        self.chains.missing.get(hash, |element| {
            waiting.push(Lane {
                element,
                image: target.image,
                replay: true,
                column: u32::MAX,
                ..Lane::default()
            });
        });
    }

    #[inline]
    fn start_search(&self, target: &Target, cluster: u32, goal: u32, waiting: &mut Vec<Lane>) {
        let lane = Lane {
            image: target.image,
            cluster,
            column: goal,
            goal,
            ..Lane::default()
        };
        self.search_from(lane, target.node, waiting);
    }

    /// Continues `lane`, whose element has the image `value`.
    #[inline(always)]
    fn advance(&self, mut lane: Lane, value: Option<u64>, waiting: &mut Vec<Lane>) {
        if lane.column == u32::MAX {
            return;
        }
        let hashes = &self.inverter.hashes;
        let node = match self.inverter.heavy.node(hashes, lane.element, value) {
            BOTTOM if self.is_paper() => hashes.detour(lane.element),
            BOTTOM => {
                lane.attempt = lane.attempt.wrapping_add(1);
                lane.element = hashes.step(lane.node, lane.cluster, lane.column, lane.attempt);
                return waiting.push(lane);
            }
            node => node,
        };
        if !lane.replay {
            self.search_from(lane, node, waiting);
        } else if lane.column < lane.goal {
            waiting.push(self.stepped(lane, node, lane.column + 1));
        }
    }

    /// Continues a search that has reached `node`.
    #[inline(always)]
    fn search_from(&self, lane: Lane, node: u64, waiting: &mut Vec<Lane>) {
        if self.is_paper() {
            self.start_replays(lane, node, waiting);
            if let Some(goal) = lane.goal.checked_sub(1) {
                waiting.push(self.stepped(Lane { goal, ..lane }, node, 0));
            }
        } else if lane.column + 1 < self.chains.length {
            waiting.push(self.stepped(lane, node, lane.column + 1));
        } else {
            self.start_replays(lane, node, waiting);
        }
    }

    /// Starts a replay for every chain that may end in `node`.
    fn start_replays(&self, search: Lane, node: u64, waiting: &mut Vec<Lane>) {
        let hash = self.inverter.hashes.end(node, search.cluster);
        let lane = Lane {
            replay: true,
            column: 0,
            ..search
        };
        self.chains.ends.get(hash, |start| {
            waiting.push(match self.is_paper() {
                true => Lane {
                    element: start,
                    ..lane
                },
                false => self.stepped(lane, start, 0),
            });
        });
    }

    /// `lane`, moved to the element at `column` that follows `node`.
    #[inline(always)]
    fn stepped(&self, lane: Lane, node: u64, column: u32) -> Lane {
        let colour = if self.is_paper() { 0 } else { column };
        Lane {
            element: self.inverter.hashes.step(node, lane.cluster, colour, 0),
            node,
            column,
            attempt: 0,
            ..lane
        }
    }
}
