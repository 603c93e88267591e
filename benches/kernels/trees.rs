//! The CGL tree, walked by hand and by signposts.

use cgl_tree::{PathLabel, Searcher, StoredLists, Text, Tree};
use lcp_oracle::{AnyLcp, FullLcp, SuffixArray};
use signpost_pred::{JumpScratch, Signposts, YFastTrie};

use crate::Kernels;
use crate::inputs::{Inputs, LEN};

/// What a tree is built from.
struct Sorted {
    suffixes: SuffixArray,
    oracle: AnyLcp,
}

impl Sorted {
    fn new(text: &Text) -> Self {
        let suffixes = SuffixArray::build(text).unwrap();
        let oracle = FullLcp::build(text, &suffixes).unwrap().into();
        Self { suffixes, oracle }
    }

    fn tree(&self) -> Tree {
        let builder = Tree::builder(1).suffix_array(&self.suffixes);
        builder.build(&self.oracle).unwrap()
    }
}

/// The function with the most strings among those with an alteration.
fn busiest(tree: &Tree) -> PathLabel {
    let mut functions: Vec<_> = tree.functions().collect();
    functions.sort_by_key(|function| function.strings);
    functions[functions.len() - 2].path
}

pub fn cgl_tree(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    let short = Sorted::new(&Text::new(&inputs.codes[..LEN / 8]));
    kernels.time("build", LEN / 8, || short.tree());
    let tree = Sorted::new(&inputs.text).tree();
    let mut searcher = Searcher::new();
    kernels.each("search", &inputs.queries, |query| {
        searcher.search(&tree, query, 1).unwrap().len()
    });
    let path = busiest(&tree);
    kernels.each("evaluate", &inputs.starts, |&start| {
        tree.evaluate(path, start)
    });
    let mut labels = vec![None; inputs.starts.len()];
    kernels.time("evaluate-batch", labels.len(), || {
        tree.evaluate_batch(path, &inputs.starts, &mut labels);
    });
}

pub fn signpost_pred(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    let sorted = Sorted::new(&inputs.text);
    let tree = sorted.tree();
    let signposts = Signposts::builder().build(&tree, &sorted.suffixes).unwrap();
    let path = busiest(&tree);
    let (mut searcher, mut scratch) = (Searcher::new(), JumpScratch::default());
    kernels.each("search", &inputs.queries, |query| {
        let mut jumper = signposts.jumper(&mut scratch);
        let hits = searcher.search_with(&tree, query, 1, &mut jumper, &mut StoredLists);
        hits.unwrap().len()
    });
    let mut labels = vec![None; inputs.starts.len()];
    kernels.time("evaluate-batch", labels.len(), || {
        signposts.evaluate_batch(path, &inputs.starts, &mut labels)
    });
    let keys = (0..LEN as u64).filter(|&key| inputs.codes[key as usize] == 0);
    let trie = YFastTrie::new(keys).unwrap();
    kernels.each("y-fast-predecessor", &inputs.starts, |&key| {
        trie.predecessor(key)
    });
}
