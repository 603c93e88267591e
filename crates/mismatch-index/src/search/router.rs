//! The choice of route, and the positions that it finds in one part.
//!
//! The scan always works. The filter applies if the part has one and the query is as long as its
//! sampling step; the tree, if the radius is at most k. Costs are compared in rough nanoseconds,
//! and the filter's comes from counting its candidates before any is verified.

use std::ops::Range;

use altered_str::{Pattern, Width};
use seed_filter::{FilterSearcher, PositionSet, Scanner};

use super::{
    batch::{Batch, Oriented},
    degenerate::Expansion,
};
use crate::{
    Counters, Index, Route,
    part::Part,
    tree::{TreeEngine, TreeScratch},
};

/// The most positions that are kept for one batch.
const MAX_SETTLED: usize = 1 << 20;

/// What it costs to put a hit in order and fetch its text again, which a scan is spared.
const SORTING_NANOS: f64 = 8.0;

/// The positions that the filter found for the easy queries of a batch.
#[derive(Debug, Default)]
struct Settled {
    /// By query, its first span.
    first_spans: Vec<usize>,
    /// By query, part and strand, a range of `positions`.
    spans: Vec<Option<Range<u32>>>,
    positions: Vec<u64>,
}

/// Which strand of which query, in which part.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub(super) query: usize,
    pub(super) part: usize,
    /// The place of this part and strand among the query's.
    pub(super) nth: usize,
}

#[derive(Debug)]
pub(super) struct Router<'a> {
    index: &'a Index,
    route: Route,
    /// By part.
    filters: Vec<Option<FilterSearcher<'a>>>,
    scanner: Scanner,
    tree_scratch: TreeScratch,
    settled: Settled,
    order: Vec<usize>,
    expanded: Option<(Pattern, Vec<u32>)>,
    pub(super) counters: Counters,
}

impl<'a> Router<'a> {
    pub(super) fn new(index: &'a Index, route: Route) -> Self {
        let uses_filter = matches!(route, Route::Auto | Route::Filter);
        let filter = |part: &'a Part| {
            part.filter
                .as_ref()
                .filter(|_| uses_filter)
                .map(|filter| filter.searcher())
        };
        Self {
            index,
            route,
            filters: index.parts.iter().map(filter).collect(),
            scanner: Scanner::new(),
            tree_scratch: TreeScratch::default(),
            settled: Settled::default(),
            order: Vec::new(),
            expanded: None,
            counters: Counters::default(),
        }
    }

    pub(super) fn counters(&self) -> Counters {
        let filtered: u64 = self
            .filters
            .iter()
            .flatten()
            .map(FilterSearcher::candidates)
            .sum();
        Counters {
            candidates: self.counters.candidates + filtered,
            ..self.counters
        }
    }

    /// The route under which a query counts when no part can hold a hit of it.
    pub(super) fn idle_route(&self) -> Route {
        match self.route {
            Route::Auto if self.index.sample().is_none() => Route::Scan,
            route => route,
        }
    }

    /// Runs the filter on all the easy queries of `batch` at once, for [`Router::find`] to use.
    pub(super) fn settle(&mut self, batch: &mut Batch, radius: u32) {
        let (index, strands) = (self.index, batch.strands.len());
        self.settled.first_spans.clear();
        self.settled.spans.clear();
        self.settled.positions.clear();
        if self.filters[0].is_none() {
            return;
        }
        let mut spans = 0;
        for query in 0..batch.len {
            self.settled.first_spans.push(spans);
            spans += index.parts_for(batch.query_len(query)).len() * strands;
        }
        self.settled.spans.resize(spans, None);

        let mut order = std::mem::take(&mut self.order);
        order.clear();
        order.extend((0..batch.len).filter(|&query| batch.oriented(query, 0).classes.is_empty()));
        if index.is_dictionary() {
            order.sort_unstable_by_key(|&query| batch.query_len(query));
        }
        let mut rest = &order[..];
        while let Some(&first) = rest.first() {
            let len = batch.query_len(first);
            let alike = rest
                .partition_point(|&query| !index.is_dictionary() || batch.query_len(query) == len);
            for (nth, part) in index.parts_for(len).enumerate() {
                self.settle_in_part(batch, &rest[..alike], part, nth * strands, radius);
            }
            rest = &rest[alike..];
        }
        self.order = order;
    }

    fn settle_in_part(
        &mut self,
        batch: &mut Batch,
        queries: &[usize],
        number: usize,
        nth: usize,
        radius: u32,
    ) {
        let part = &self.index.parts[number];
        queries
            .iter()
            .for_each(|&query| batch.pack_for(query, part.text.width()));
        let len = batch.query_len(queries[0]);
        let tree_nanos = self
            .tree(part, radius)
            .map(|tree| tree.expected_nanos(len, radius, 0));
        let max_nanos = self
            .scan_nanos(part, len, radius)
            .min(tree_nanos.unwrap_or(f64::INFINITY));
        let (Some(filter), settled) = (&mut self.filters[number], &mut self.settled) else {
            return;
        };
        let slots = queries.iter().flat_map(|&query| batch.slots(query));
        // There is one strand or two.
        let shift = batch.strands.len() - 1;
        filter.search_easy(
            &batch.patterns,
            slots,
            radius,
            max_nanos,
            |slot, positions| {
                let start = settled.positions.len();
                if start < MAX_SETTLED {
                    settled.positions.extend_from_slice(positions);
                    let span = settled.first_spans[slot >> shift] + nth + (slot & shift);
                    settled.spans[span] = Some(start as u32..settled.positions.len() as u32);
                }
            },
        );
    }

    /// Chooses the route. Unless that is the scan, which is left to the caller, it adds to `hits` a
    /// superset of the positions within `radius`.
    #[inline]
    pub(super) fn find(
        &mut self,
        task: Task,
        query: Oriented<'_>,
        radius: u32,
        hits: &mut PositionSet,
    ) -> Route {
        let first = self.settled.first_spans.get(task.query);
        if let Some(span) = first.and_then(|first| self.settled.spans[first + task.nth].clone()) {
            let positions = &self.settled.positions[span.start as usize..span.end as usize];
            positions.iter().for_each(|&position| hits.insert(position));
            return Route::Filter;
        }
        self.find_alone(task.part, query, radius, hits)
    }

    fn find_alone(
        &mut self,
        number: usize,
        query: Oriented<'_>,
        radius: u32,
        hits: &mut PositionSet,
    ) -> Route {
        let part = &self.index.parts[number];
        let scan_nanos = self.scan_nanos(part, query.pattern.len(), radius);
        let indexed = match query.classes {
            _ if self.route == Route::Scan => None,
            [] => self.find_indexed(number, query.pattern, radius, scan_nanos, hits),
            classes => self.find_expanded(number, classes, radius, scan_nanos, hits),
        };
        indexed.unwrap_or(Route::Scan)
    }

    fn find_expanded(
        &mut self,
        part: usize,
        classes: &[u8],
        radius: u32,
        max_nanos: f64,
        hits: &mut PositionSet,
    ) -> Option<Route> {
        let expansion = Expansion::of(classes);
        let radius = radius.saturating_add(expansion.unexpanded);
        let max_nanos = max_nanos / f64::from(expansion.strings);
        let (mut pattern, mut codes) = self.expanded.take().unwrap_or_default();
        let route = (0..expansion.strings).try_fold(Route::Filter, |route, string| {
            expansion.write(classes, string, &mut codes);
            pattern.assign(Width::Two, codes.iter().copied());
            Some(last_resort(
                route,
                self.find_indexed(part, &pattern, radius, max_nanos, hits)?,
            ))
        });
        self.expanded = Some((pattern, codes));
        route
    }

    /// Takes the cheaper of the filter and the tree, unless a scan of `max_nanos` beats both.
    fn find_indexed(
        &mut self,
        number: usize,
        pattern: &Pattern,
        radius: u32,
        max_nanos: f64,
        hits: &mut PositionSet,
    ) -> Option<Route> {
        let tree = self.tree(&self.index.parts[number], radius);
        let tree_nanos = |hits| {
            tree.map_or(f64::INFINITY, |tree| {
                tree.expected_nanos(pattern.len(), radius, hits)
            })
        };
        let mut by_tree = tree_nanos(0);
        let filter = self.filters[number].as_mut();
        let mut plan =
            filter.and_then(|filter| filter.plan(pattern, radius, max_nanos.min(by_tree)));
        let mut by_filter = plan.as_ref().map_or(f64::INFINITY, |plan| plan.nanos());
        // Hits cost the filter more than the scan, and the tree most. They are estimated only
        // where they could change the choice.
        if let Some(plan) = plan
            .as_mut()
            .filter(|_| by_filter > by_tree.min(max_nanos / 4.0))
        {
            let hits = plan.estimate_hits();
            by_tree = tree_nanos(hits) + hits as f64 * SORTING_NANOS;
            by_filter += hits as f64 * SORTING_NANOS;
        }
        // A query with many candidates has no rare symbol to end a scan's comparisons early. The
        // scan of packed DNA does not look for one.
        let mut by_scan = max_nanos;
        if plan.is_some() && pattern.width() != Width::Two {
            by_scan *= (1.0 + pattern.len() as f64 / 16.0).min(3.0);
        }
        let plan = plan.filter(|_| by_filter <= by_scan);
        let otherwise = by_filter.min(by_scan);
        if let Some(tree) = tree.filter(|_| by_tree <= otherwise)
            && tree.search(
                &mut self.tree_scratch,
                pattern,
                radius,
                otherwise,
                hits,
                &mut self.counters,
            )
        {
            return Some(Route::Tree);
        }
        plan?.run(hits);
        Some(Route::Filter)
    }

    fn tree(&self, part: &'a Part, radius: u32) -> Option<&'a TreeEngine> {
        let allowed =
            matches!(self.route, Route::Auto | Route::Tree) && radius <= self.index.header.k;
        part.tree.as_ref().filter(|_| allowed)
    }

    /// Infinite if another route is forced.
    fn scan_nanos(&self, part: &Part, len: u64, radius: u32) -> f64 {
        match self.route {
            Route::Auto => self.scanner.expected_nanos(&part.text, len, radius),
            _ => f64::INFINITY,
        }
    }
}

/// The later of two routes, in the order filter, tree, scan.
#[inline]
pub(super) fn last_resort(a: Route, b: Route) -> Route {
    std::cmp::max_by_key(a, b, |&route| route as u8)
}
