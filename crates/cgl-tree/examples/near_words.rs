//! Finds the words of a small dictionary that are one or two letters away from a query.

use cgl_tree::{Pattern, Searcher, Text, Tree, lcp_oracle::ScanLcp};

const WORDS: [&str; 10] = [
    "stone", "store", "shore", "spore", "stove", "atone", "shone", "scone", "slate", "state",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = Text::from_bytes(WORDS.concat().as_bytes()).into_entries(5)?;
    let builder = Tree::builder(2).leaf_size(1);
    let tree = builder.build(&ScanLcp::new(&text).into())?;
    let (nodes, functions) = (tree.node_count(), tree.functions().len());
    println!("{nodes} inner nodes, {functions} functions");

    let query = Pattern::new(text.width(), b"stole".map(u32::from));
    let mut searcher = Searcher::new();
    for radius in 1..=2 {
        let hits = searcher.search(&tree, &query, radius)?.iter();
        let mut words: Vec<_> = hits.map(|hit| WORDS[hit.start as usize / 5]).collect();
        words.sort_unstable();
        println!("within {radius} of \"stole\": {}", words.join(" "));
    }
    Ok(())
}
