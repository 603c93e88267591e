//! 3SUM-indexing by function inversion, beside a full table and two pointers.

#[allow(dead_code, reason = "the example's `main` is not called here")]
#[path = "../../../crates/fn-invert/examples/three_sum.rs"]
mod example;

use anyhow::Result;
use fn_invert::{Batch, Inverter};
use rand::RngExt;
use rayon::prelude::*;

use self::example::Sums;
use crate::harness::{Axis, Bench, Cell, LinePlot, Table, same_hits, timed};
use crate::row;

type Answer = Vec<(usize, usize)>;

/// Every pair, in buckets by its sum: the fastest way, and the largest.
struct FullTable<'a> {
    sums: &'a Sums,
    /// Where each bucket of `SUMS_PER_BUCKET` sums starts among the elements.
    starts: Vec<u32>,
    elements: Vec<u32>,
}

impl<'a> FullTable<'a> {
    const SUMS_PER_BUCKET: u64 = 16;

    fn new(sums: &'a Sums, range: u64) -> Self {
        let entry = |x| Some(((sums.sum(x)? / Self::SUMS_PER_BUCKET) as u32, x as u32));
        let mut entries: Vec<_> = (0..sums.domain_size()).filter_map(entry).collect();
        entries.par_sort_unstable();
        let mut starts = vec![0; (2 * range / Self::SUMS_PER_BUCKET) as usize + 2];
        (entries.iter()).for_each(|&(bucket, _)| starts[bucket as usize + 1] += 1);
        (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        Self {
            sums,
            starts,
            elements: entries.iter().map(|entry| entry.1).collect(),
        }
    }

    fn size_in_bytes(&self) -> u64 {
        4 * (self.starts.len() + self.elements.len()) as u64
    }

    fn bucket(&self, target: u64) -> &[u32] {
        let bucket = (target / Self::SUMS_PER_BUCKET) as usize;
        &self.elements[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }

    fn pairs(&self, target: u64) -> Answer {
        let elements = self.bucket(target).iter().map(|&x| u64::from(x));
        (self.sums).pairs(elements.filter(|&x| self.sums.sum(x) == Some(target)))
    }
}

/// One method on one list. Its bytes include the list's.
struct Point {
    method: String,
    bytes: u64,
    evaluations: f64,
    seconds: f64,
    build_seconds: f64,
}

fn sweep(bench: &Bench, cell: &str, len: u64) -> Result<Vec<Point>> {
    let (mut rng, range) = (bench.rng(cell), len * len);
    let numbers: Vec<_> = (0..len).map(|_| rng.random_range(0..range)).collect();
    // Half of the queries are sure to have an answer.
    let target = |index| match index % 2 {
        0 => [0; 2]
            .map(|_| numbers[rng.random_range(0..numbers.len())])
            .iter()
            .sum(),
        _ => rng.random_range(0..2 * range),
    };
    let targets: Vec<u64> = (0..bench.scaled(10_000)).map(target).collect();
    let (sums, queries) = (Sums::new(numbers), targets.len() as f64);
    let ask = |method: &mut dyn FnMut(u64) -> Answer| {
        let (answers, seconds) = timed(|| targets.iter().map(|&q| method(q)).collect::<Vec<_>>());
        (answers, seconds / queries)
    };

    let (table, build_seconds) = timed(|| FullTable::new(&sums, range));
    let (expected, seconds) = ask(&mut |target| table.pairs(target));
    let looked_at: usize = targets.iter().map(|&q| table.bucket(q).len()).sum();
    let mut points = vec![Point {
        method: "full table".into(),
        bytes: 8 * len + table.size_in_bytes(),
        evaluations: looked_at as f64 / queries,
        seconds,
        build_seconds,
    }];
    drop(table);

    // The longest list has 34 million pairs, and each of its builds takes most of a minute.
    let sigmas = [2, 4, 8, 16, 32].into_iter();
    for sigma in sigmas.step_by(if len > 4096 { 2 } else { 1 }) {
        let builder = Inverter::builder(sums.domain_size()).sigma(sigma);
        let (inverter, build_seconds) = timed(|| builder.seed(bench.seed()).build(|x| sums.sum(x)));
        let (inverter, mut batch, mut calls) = (inverter?, Batch::new(), 0);
        let mut f = |elements: &[u64], values: &mut [Option<u64>]| {
            calls += elements.len();
            (values.iter_mut().zip(elements)).for_each(|(y, &x)| *y = sums.sum(x));
        };
        let (answers, seconds) = ask(&mut |target| {
            inverter.preimages_batch(&mut f, &[target], &mut batch);
            sums.pairs(batch.preimages(0).iter().copied())
        });
        same_hits(cell, ("inverter", &answers), ("full table", &expected))?;
        points.push(Point {
            method: format!("inverter, σ = {sigma}"),
            bytes: 8 * len + inverter.size_in_bytes(),
            evaluations: calls as f64 / queries,
            seconds,
            build_seconds,
        });
    }

    let (answers, seconds) = ask(&mut |target| sums.two_pointers(target));
    same_hits(cell, ("two pointers", &answers), ("full table", &expected))?;
    points.push(Point {
        method: "two pointers".into(),
        bytes: 8 * len,
        // Each sum that it forms moves one pointer by one place.
        evaluations: len as f64,
        seconds,
        build_seconds: f64::NAN,
    });
    Ok(points)
}

pub fn run(bench: &Bench) -> Result<()> {
    let mut table = Table::new(&[
        "numbers",
        "method",
        "bytes",
        "evaluations",
        "query",
        "beside two pointers",
        "build",
    ]);
    let mut plots = ["evaluations per query", "microseconds per query"].map(|label| {
        let title = "3SUM-indexing: the inverter between two pointers and the full table";
        LinePlot::new(title, Axis::log("bytes"), Axis::log(label))
    });
    let mut baselines = [const { [Vec::new(), Vec::new()] }; 2];
    for len in [512, 2048, 8192] {
        let cell = format!("len={len}");
        if !bench.wants(&cell) {
            continue;
        }
        let len = bench.scaled(len) as u64;
        let points = sweep(bench, &cell, len)?;
        let last = points.len() - 1;
        for point in &points {
            table.push(row![
                len,
                point.method.as_str(),
                point.bytes,
                point.evaluations,
                Cell::seconds(point.seconds),
                Cell::ratio(points[last].seconds / point.seconds),
                Cell::seconds(point.build_seconds),
            ]);
        }
        for (index, (plot, baselines)) in plots.iter_mut().zip(&mut baselines).enumerate() {
            let place = |it: &Point| (it.bytes as f64, [it.evaluations, it.seconds * 1e6][index]);
            let curve: Vec<_> = points.iter().map(place).collect();
            plot.line(&format!("inverter, {len} numbers"), &curve[1..last]);
            baselines[0].push(curve[0]);
            baselines[1].push(curve[last]);
        }
    }
    let names = ["three-sum-evaluations", "three-sum-time"];
    for ((name, plot), [full, pointers]) in names.iter().zip(&mut plots).zip(&baselines) {
        plot.line("full table, each size", full);
        bench.plot(name, plot.line("two pointers, each size", pointers))?;
    }
    bench.table("three-sum", &table)
}
