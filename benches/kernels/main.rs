//! The main kernels of each crate.

mod inputs;
mod inversion;
mod search;
mod strings;
mod trees;

use std::time::Duration;

use criterion::{BenchmarkGroup, Criterion, Throughput, measurement::WallTime};

/// The benchmarks of one crate.
struct Kernels<'a>(BenchmarkGroup<'a, WallTime>);

impl Kernels<'_> {
    /// Times `work`, which handles `elements` symbols or calls.
    fn time<T>(&mut self, name: &str, elements: usize, mut work: impl FnMut() -> T) {
        self.0.throughput(Throughput::Elements(elements as u64));
        (self.0).bench_function(name, |bencher| bencher.iter(&mut work));
    }

    /// Times `call` over all of `inputs`, so that they do not stay in the nearest cache.
    fn each<I, T>(&mut self, name: &str, inputs: &[I], mut call: impl FnMut(&I) -> T) {
        self.time(name, inputs.len(), || {
            for input in inputs {
                std::hint::black_box(call(input));
            }
        });
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let inputs = inputs::Inputs::new();
    let mut run = |name: &str, kernels: fn(&mut Kernels<'_>, &inputs::Inputs)| {
        kernels(&mut Kernels(criterion.benchmark_group(name)), &inputs);
    };
    run("flat-store", strings::flat_store);
    run("altered-str", strings::altered_str);
    run("lcp-oracle", strings::lcp_oracle);
    run("cgl-tree", trees::cgl_tree);
    run("signpost-pred", trees::signpost_pred);
    run("fn-invert", inversion::fn_invert);
    run("seed-filter", search::seed_filter);
    run("mismatch-index", search::mismatch_index);
    criterion.final_summary();
}
