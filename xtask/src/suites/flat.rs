//! The work of the tree at k = 1 while a text of tokens grows a hundredfold.

use anyhow::Result;
use mismatch_index::{Alphabet, Index, Route};

use super::forced::by_routes;
use crate::harness::{Axis, Bench, Cell, LinePlot, Table, Target, data, workload};
use crate::row;

const QUERY_LEN: usize = 24;

pub fn run(bench: &Bench) -> Result<()> {
    let tokens = data::tokens()?;
    let mut table = Table::new(&[
        "tokens",
        "hits",
        "nodes",
        "candidates",
        "growth of their sum",
        "target",
        "filter's candidates",
    ]);
    let (mut by_tree, mut by_filter) = (Vec::new(), Vec::new());
    for len in [100_000, 300_000, 1_000_000, 3_000_000, 10_000_000] {
        let cell = format!("n={len}");
        if !bench.wants(&cell) {
            continue;
        }
        let text = &tokens[..bench.scaled(len).clamp(QUERY_LEN, tokens.len())];
        let index = Index::builder(Alphabet::U16).k(1).build(text)?;
        let queries = workload::queries(&mut bench.rng(&cell), text, 10_000, QUERY_LEN, 1);
        let routes = [Route::Tree, Route::Filter];
        let [tree, filter] = by_routes(&cell, &index, (&queries, 1), routes, 1)?;
        let steps = tree.mean(tree.work.nodes + tree.work.candidates);
        by_tree.push((text.len() as f64, steps));
        by_filter.push((text.len() as f64, filter.mean(filter.work.candidates)));
        let growth = steps / by_tree[0].1;
        table.push(row![
            text.len(),
            tree.mean(tree.work.hits),
            tree.mean(tree.work.nodes),
            tree.mean(tree.work.candidates),
            Cell::ratio(growth),
            Target::AtMost(4.0).judge(growth),
            filter.mean(filter.work.candidates),
        ]);
    }
    bench.table("flat", &table)?;
    let title = "GCIDE tokens, k = 1, queries of 24";
    let mut plot = LinePlot::new(title, Axis::log("tokens"), Axis::log("work per query"));
    plot.fitted_line("tree: nodes and candidates", &by_tree);
    bench.plot("flat", plot.fitted_line("filter: candidates", &by_filter))
}
