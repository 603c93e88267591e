//! The loop of a search. Each thread takes a batch of queries, searches it and writes its rows, so
//! that one thread hands nothing to another.

use std::{
    ops::ControlFlow::{Break, Continue},
    sync::{Mutex, PoisonError},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, anyhow};
use mismatch_index::{Counters, Error, Hit, Index, SearchOptions, Searcher, Strand};

use super::search::record_name;
use crate::{
    input::{Batch, Queries, Query},
    output::{Destination, Encoder, Lane, Ordered, Row, Style},
    progress::Gauge,
    shard::Placement,
};

const MAX_BATCH: usize = 1024;
/// Batches grow or shrink to take about this long, so that threads end together and hold few rows.
const BATCH_TIME: Duration = Duration::from_millis(2);

pub struct Job<'a> {
    pub index: &'a Index,
    pub options: &'a SearchOptions,
    pub style: Style,
    pub placement: Option<Placement>,
    pub threads: usize,
    pub gauge: &'a Gauge,
}

/// What the threads take turns at.
struct Supply {
    queries: Queries,
    batches: u64,
    served: u64,
}

impl Job<'_> {
    pub fn answer(
        &self,
        queries: Queries,
        destination: Destination,
    ) -> Result<(Destination, Counters)> {
        let helpers = self.threads.min(queries.at_most()) - 1;
        let supply = Mutex::new(Supply {
            queries,
            batches: 0,
            served: 0,
        });
        let ordered = Ordered::new(destination);
        let work = || self.work(&supply, ordered.lane());
        let counters = thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let spawned =
                (0..helpers).map_while(|_| thread::Builder::new().spawn_scoped(scope, work).ok());
            let helpers: Vec<_> = spawned.collect();
            let mut counters = work();
            for helper in helpers {
                counters += helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
            counters
        });
        Ok((ordered.into_inner()?, counters))
    }

    fn work(&self, supply: &Mutex<Supply>, lane: Lane) -> Counters {
        let mut printer = Printer {
            job: self,
            lane,
            encoder: Encoder::new(self.style),
            begun: 0,
            record: None,
            hits: 0,
        };
        let mut counters = match self.index.searcher(self.options) {
            Ok(mut searcher) => {
                if let Err(fault) = self.take_batches(supply, &mut searcher, &mut printer) {
                    printer.lane.fail(fault);
                }
                searcher.counters()
            }
            Err(fault) => {
                printer.lane.abort(fault.into());
                Counters::default()
            }
        };
        // A shard also finds hits that belong to its neighbours.
        counters.hits = printer.hits;
        counters
    }

    fn take_batches(
        &self,
        supply: &Mutex<Supply>,
        searcher: &mut Searcher,
        printer: &mut Printer,
    ) -> Result<()> {
        let mut batch = Batch::new(self.style.alphabet);
        let mut limit = 1;
        loop {
            {
                let mut supply = supply.lock().unwrap_or_else(PoisonError::into_inner);
                printer.lane.batch = supply.batches;
                supply.batches += 1;
                if self.gauge.is_shown() {
                    let (done, total) = supply.queries.progress(supply.served);
                    self.gauge
                        .show(&format!("{} queries", supply.served), done, total);
                }
                supply.queries.fill(&mut batch, limit)?;
                supply.served += batch.len() as u64;
            }
            if batch.len() == 0 {
                return Ok(());
            }
            let start = Instant::now();
            match batch.is_narrow() {
                true => printer.answer(searcher, &batch, batch.narrow())?,
                false => printer.answer(searcher, &batch, batch.wide())?,
            }
            let each = start.elapsed().as_nanos() / batch.len() as u128;
            let fitting = BATCH_TIME.as_nanos() / each.max(1);
            limit = (fitting as usize).clamp(1, MAX_BATCH.min(limit * 4));
            printer.lane.finish()?;
        }
    }
}

/// Turns one thread's hits into rows.
struct Printer<'a> {
    job: &'a Job<'a>,
    lane: Lane<'a>,
    encoder: Encoder,
    /// How many queries of the batch have been begun. The last of them is not yet ended.
    begun: usize,
    /// The record that the encoder has been told of.
    record: Option<u64>,
    hits: u64,
}

impl Printer<'_> {
    /// `queries` are the symbols of `batch`.
    fn answer<'b, S: Copy + Into<u32> + 'b>(
        &mut self,
        searcher: &mut Searcher,
        batch: &Batch,
        queries: impl Iterator<Item = &'b [S]>,
    ) -> Result<()> {
        self.begun = 0;
        let (mut query, mut fault) = (batch.get(0), None);
        let outcome = searcher.search_batch(queries, |number, hit| {
            let mut printed = Ok(());
            if number >= self.begun {
                printed = self.advance(batch, number).map(|next| query = next);
            }
            match printed.and_then(|()| self.hit(&query, &hit)) {
                Ok(()) => Continue(()),
                Err(cause) => {
                    fault = Some(cause);
                    Break(())
                }
            }
        });
        match (fault, outcome) {
            (Some(fault), _) => Err(fault),
            (None, Ok(())) => self.end_before(batch, batch.len()),
            (None, Err(Error::Query { index, fault, .. })) => {
                self.end_before(batch, index)?;
                Err(anyhow!(
                    "query {:?}: {fault}",
                    String::from_utf8_lossy(batch.get(index).name)
                ))
            }
            (None, Err(fault)) => Err(fault.into()),
        }
    }

    /// Begins the query `number`, once those before it are ended.
    #[inline]
    fn advance<'b>(&mut self, batch: &'b Batch, number: usize) -> Result<Query<'b>> {
        self.end_before(batch, number)?;
        let query = batch.get(number);
        self.encoder.begin(&query, &mut self.lane.rows)?;
        self.begun = number + 1;
        Ok(query)
    }

    /// Ends the open query, and writes what the format says of those with no hit up to `number`.
    #[inline]
    fn end_before(&mut self, batch: &Batch, number: usize) -> Result<()> {
        if !self.job.style.shows_every_query() {
            return Ok(());
        }
        if let Some(open) = self.begun.checked_sub(1) {
            self.encoder.end(&batch.get(open), &mut self.lane.rows);
        }
        for query in (self.begun..number).map(|number| batch.get(number)) {
            self.encoder.begin(&query, &mut self.lane.rows)?;
            self.encoder.end(&query, &mut self.lane.rows);
        }
        self.lane.relieve()
    }

    #[inline]
    fn hit(&mut self, query: &Query, hit: &Hit) -> Result<()> {
        let Job {
            index,
            placement,
            style,
            ..
        } = self.job;
        let mut offset = 0;
        if let Some(placement) = placement {
            if !placement.owns(hit.record(), hit.start(), index.records()) {
                return Ok(());
            }
            offset = placement.offset(hit.record());
        }
        self.hits += 1;
        if style.count {
            self.encoder.tally(1, hit.mismatches());
            return Ok(());
        }
        if self.record.replace(hit.record()) != Some(hit.record()) {
            (self.encoder).set_record(record_name(index, hit.record(), &mut itoa::Buffer::new()));
        }
        let row = Row {
            start: hit.start().saturating_add(offset),
            end: hit.end().saturating_add(offset),
            reverse: hit.strand() == Strand::Reverse,
            mismatches: hit.mismatches(),
        };
        (self.encoder).row(
            query,
            &row,
            |out| index.spell(hit, out),
            &mut self.lane.rows,
        );
        self.lane.relieve()
    }
}
