//! Searches one tree with and without signposts, and counts the work of each.

use signpost_pred::{
    JumpScratch, Signposts,
    cgl_tree::{
        Pattern, Searcher, StoredLists, Text, Tree,
        lcp_oracle::{FullLcp, SuffixArray},
    },
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let squares: String = (0..5000u32).map(|i| format!("{} ", i * i)).collect();
    let text = Text::from_bytes(squares.as_bytes());
    let suffixes = SuffixArray::build(&text)?;
    let oracle = FullLcp::build(&text, &suffixes)?.into();
    let tree = Tree::builder(1).suffix_array(&suffixes).build(&oracle)?;
    let signposts = Signposts::builder().build(&tree, &suffixes)?;
    let (added, base) = (signposts.size_in_bytes(), tree.size_in_bytes());
    println!("signposts add {added} bytes to a tree of {base}");

    let query = Pattern::new(text.width(), b" 123200 ".map(u32::from));
    let (mut searcher, mut scratch) = (Searcher::new(), JumpScratch::default());
    let hits = searcher.search(&tree, &query, 1)?.len();
    println!("walking: {hits} hits, {} nodes", searcher.counters().nodes);

    let mut jumper = signposts.jumper(&mut scratch);
    let hits = searcher
        .search_with(&tree, &query, 1, &mut jumper, &mut StoredLists)?
        .len();
    let (nodes, jumps) = (searcher.counters().nodes, jumper.calls().jumps);
    println!("jumping: {hits} hits, {nodes} nodes, {jumps} jumps");
    Ok(())
}
