//! The filter, the scan and the whole index.

use std::ops::ControlFlow;

use altered_str::{Pattern, Text};
use mismatch_index::{Alphabet, Index, SearchOptions};
use seed_filter::{Kernel, Scanner, SeedFilter};

use crate::Kernels;
use crate::inputs::{Inputs, LEN};

fn letter(code: u32) -> u8 {
    b"ACGT"[code as usize]
}

pub fn seed_filter(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    let build = || SeedFilter::build(&inputs.text).unwrap();
    kernels.time("build", LEN, build);
    let filter = build();
    let mut searcher = filter.searcher();
    for radius in 1..=3 {
        kernels.each(&format!("search/r={radius}"), &inputs.queries, |query| {
            searcher.search(query, radius).unwrap()
        });
    }

    let bytes = Text::from_bytes(&inputs.text.iter().map(letter).collect::<Vec<_>>());
    let word = inputs.queries[0].symbols().iter();
    let word = Pattern::new(bytes.width(), word.map(|&code| letter(code).into()));
    for (name, kernel) in [("best", Kernel::detect()), ("portable", Kernel::portable())] {
        let mut scanner = Scanner::with_kernel(kernel);
        for (width, text, query) in [
            ("dna", &inputs.text, &inputs.queries[0]),
            ("bytes", &bytes, &word),
        ] {
            kernels.time(&format!("scan/{width}/{name}"), LEN, || {
                let mut hits = 0;
                scanner.scan(text, query, 3, |_| hits += 1);
                hits
            });
        }
    }
}

pub fn mismatch_index(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    let letters: Vec<_> = inputs.text.iter().map(letter).collect();
    let build = || Index::builder(Alphabet::Dna).build(&letters).unwrap();
    kernels.time("build", LEN, build);
    let index = build();
    let spell = |query: &Pattern| query.symbols().iter().copied().map(letter).collect();
    let queries: Vec<Vec<u8>> = inputs.queries.iter().map(spell).collect();
    for radius in 1..=3 {
        let mut searcher = index.searcher(&SearchOptions::new(radius)).unwrap();
        kernels.time(&format!("search-batch/r={radius}"), queries.len(), || {
            let mut hits = 0;
            let count = |_, _| {
                hits += 1;
                ControlFlow::Continue(())
            };
            searcher.search_batch::<u8>(&queries, count).unwrap();
            hits
        });
    }
}
