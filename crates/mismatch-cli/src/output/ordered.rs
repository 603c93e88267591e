//! Output from many threads, in the order of their batches and in bounded memory.

use std::{
    collections::BTreeMap,
    mem,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
};

use anyhow::{Error, Result, anyhow};

use super::{Destination, destination::BLOCK_BYTES};

/// A thread waits for its turn rather than hold more rows than this. So much again, among all
/// threads, may be left to be written by another.
const HELD_BYTES: usize = 1 << 24;

#[derive(Default)]
struct Queue {
    /// The batch whose rows go out next.
    turn: u64,
    finished: BTreeMap<u64, Vec<u8>>,
    finished_bytes: usize,
    spare: Vec<Vec<u8>>,
    fault: Option<Error>,
}

/// Batches are numbered from 0, and each must be finished or failed.
pub struct Ordered {
    queue: Mutex<Queue>,
    changed: Condvar,
    /// Locked only by the thread whose turn it is.
    destination: Mutex<Destination>,
}

/// One thread's rows that are not yet written.
pub struct Lane<'a> {
    ordered: &'a Ordered,
    pub batch: u64,
    pub rows: Vec<u8>,
    next_offer: usize,
}

impl Ordered {
    pub fn new(destination: Destination) -> Self {
        Self {
            queue: Mutex::default(),
            changed: Condvar::new(),
            destination: Mutex::new(destination),
        }
    }

    pub fn lane(&self) -> Lane<'_> {
        Lane {
            ordered: self,
            batch: 0,
            rows: Vec::new(),
            next_offer: BLOCK_BYTES,
        }
    }

    /// The destination, or the fault of the earliest batch that failed.
    pub fn into_inner(self) -> Result<Destination> {
        let fault = self.queue().fault.take();
        let destination = self.destination.into_inner();
        fault.map_or(Ok(destination.unwrap_or_else(PoisonError::into_inner)), Err)
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the turn of `batch`, or until `is_content`. Fails once any batch has.
    fn wait(
        &self,
        batch: u64,
        is_content: impl Fn(&Queue) -> bool,
    ) -> Result<MutexGuard<'_, Queue>> {
        let must_wait = |q: &mut Queue| q.fault.is_none() && q.turn != batch && !is_content(q);
        let queue = self.changed.wait_while(self.queue(), must_wait);
        let queue = queue.unwrap_or_else(PoisonError::into_inner);
        match queue.fault {
            None => Ok(queue),
            Some(_) => Err(anyhow!("an earlier query failed")),
        }
    }

    fn write(&self, rows: &mut Vec<u8>) -> Result<()> {
        let destination = self.destination.lock();
        let written = (destination.unwrap_or_else(PoisonError::into_inner)).write(rows);
        rows.clear();
        written.map_err(|fault| {
            self.stop(fault);
            anyhow!("the output failed")
        })
    }

    fn stop(&self, fault: Error) {
        self.queue().fault.get_or_insert(fault);
        self.changed.notify_all();
    }
}

impl Lane<'_> {
    /// To be called between rows: writes them if there are many and their turn has come.
    #[inline]
    pub fn relieve(&mut self) -> Result<()> {
        match self.rows.len() < self.next_offer {
            true => Ok(()),
            false => self.offer(),
        }
    }

    #[cold]
    fn offer(&mut self) -> Result<()> {
        let has_room = self.rows.len() < HELD_BYTES;
        if self.ordered.wait(self.batch, |_| has_room)?.turn == self.batch {
            self.ordered.write(&mut self.rows)?;
        }
        self.next_offer = self.rows.len() + BLOCK_BYTES;
        Ok(())
    }

    /// Writes the rest of the batch and any that waited for it, or leaves it for its turn.
    pub fn finish(&mut self) -> Result<()> {
        let ordered = self.ordered;
        self.next_offer = BLOCK_BYTES;
        let weight = |rows: &Vec<u8>| rows.capacity().max(BLOCK_BYTES);
        let fits = |queue: &Queue| queue.finished_bytes + weight(&self.rows) <= HELD_BYTES;
        let mut queue = ordered.wait(self.batch, fits)?;
        if queue.turn != self.batch {
            let rows = mem::replace(&mut self.rows, queue.spare.pop().unwrap_or_default());
            queue.finished_bytes += weight(&rows);
            queue.finished.insert(self.batch, rows);
            return Ok(());
        }
        loop {
            drop(queue);
            ordered.write(&mut self.rows)?;
            queue = ordered.queue();
            queue.turn += 1;
            ordered.changed.notify_all();
            let turn = queue.turn;
            let Some(rows) = queue.finished.remove(&turn) else {
                return Ok(());
            };
            queue.finished_bytes -= weight(&rows);
            let written = mem::replace(&mut self.rows, rows);
            if queue.spare.iter().map(weight).sum::<usize>() + weight(&written) <= HELD_BYTES {
                queue.spare.push(written);
            }
        }
    }

    /// Stops every thread at once.
    pub fn abort(&mut self, fault: Error) {
        self.ordered.stop(fault);
    }

    /// Stops every thread, after the rows that come before `fault` are written.
    pub fn fail(&mut self, fault: Error) {
        let has_turn = self.ordered.wait(self.batch, |_| false).is_ok();
        if has_turn && self.ordered.write(&mut self.rows).is_ok() {
            self.ordered.stop(fault);
        }
    }
}

impl Drop for Lane<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.ordered.stop(anyhow!("a thread panicked"));
        }
    }
}
