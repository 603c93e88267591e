//! The hits of the bare queries of one batch, part by part.

use std::ops::ControlFlow::{self, Continue};

use seed_filter::{Matches, PositionSet, Scanner};

use super::{
    batch::{Batch, Oriented},
    confirm::Confirmer,
    router::{Router, Task, last_resort},
};
use crate::{Hit, Index, Route, Strands, part::Part};

/// The buffers of one strand.
#[derive(Debug, Default)]
struct Lane {
    positions: PositionSet,
    scanner: Scanner,
}

impl Lane {
    /// The matches of `query`: by a scan, or else among the positions that its route found.
    #[inline]
    fn matches<'a>(
        &'a mut self,
        route: Route,
        part: &'a Part,
        query: Oriented<'a>,
        radius: u32,
    ) -> Matches<'a> {
        let Self { positions, scanner } = self;
        if route == Route::Scan {
            if query.classes.is_empty() {
                return scanner.matches(&part.text, query.pattern, radius);
            }
            scanner.scan_classes(&part.text, query.classes, radius, |start| {
                positions.insert(start)
            });
        }
        // The pattern matches nothing where the query has a code.
        let codes = query.classes.iter().filter(|class| class.count_ones() > 1);
        let radius = radius.saturating_add(codes.count() as u32);
        scanner.matches_among(positions.sorted(), &part.text, query.pattern, radius)
    }
}

#[derive(Debug)]
pub(super) struct Finder<'a> {
    pub(super) index: &'a Index,
    pub(super) batch: Batch,
    pub(super) router: Router<'a>,
    lanes: [Lane; 2],
    letters: Vec<u32>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(index: &'a Index, strands: Strands, route: Route) -> Self {
        Self {
            index,
            batch: Batch::new(index, strands),
            router: Router::new(index, route),
            lanes: Default::default(),
            letters: Vec::new(),
        }
    }

    /// Visits the hits of `query` in order, and raises `route` to the last resort taken.
    #[inline]
    pub(super) fn find(
        &mut self,
        query: usize,
        radius: u32,
        route: &mut Route,
        mut visit: impl FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (index, count) = (self.index, self.batch.strands.len());
        for (nth, number) in index.parts_for(self.batch.query_len(query)).enumerate() {
            let part = &index.parts[number];
            self.batch.pack_for(query, part.text.width());
            let strands = [
                self.batch.oriented(query, 0),
                self.batch.oriented(query, count - 1),
            ];
            // The lane of a strand that is not searched stays empty.
            let mut routes = [Route::Filter; 2];
            for (strand, lane) in self.lanes.iter_mut().enumerate().take(count) {
                let task = Task {
                    query,
                    part: number,
                    nth: nth * count + strand,
                };
                lane.positions.reset(part.text.len());
                routes[strand] =
                    self.router
                        .find(task, strands[strand], radius, &mut lane.positions);
                *route = last_resort(*route, routes[strand]);
            }
            let [first, second] = &mut self.lanes;
            let mut matches = [
                first.matches(routes[0], part, strands[0], radius),
                second.matches(routes[1], part, strands[1], radius),
            ];
            let mut confirmer = Confirmer {
                index,
                part,
                strands,
                radius,
                letters: &mut self.letters,
            };
            confirmer.merge(&mut matches, &mut visit)?;
            if !index.is_dictionary() && number + 1 < index.parts.len() {
                confirmer.straddlers(count, &mut visit)?;
            }
        }
        Continue(())
    }
}
