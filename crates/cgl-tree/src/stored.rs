//! Saving a tree and mapping it again.

use flat_store::{Error, Sink, Source};
use lcp_oracle::{AnyLcp, LcpOracle};

use crate::{
    Tree,
    bits::Rows,
    head::Heads,
    record::{SymbolCodes, list, pivot},
    tree::{Lists, entry_width},
};

impl Tree {
    /// Writes the tree, without the text and the oracle, into the group `sink`.
    pub fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        let (strings, has_lists) = (self.text().string_count(), self.lists.is_some());
        let shape = [self.k.into(), self.leaf_size, strings, has_lists.into()];
        sink.values("shape", shape)?;
        sink.array("functions", &self.functions)?;
        sink.array("records", &self.records)?;
        self.pivots.save(sink.child("pivots"))?;
        if let Some(lists) = &self.lists {
            lists.directory.save(sink.child("directory"))?;
            sink.array("entries", &lists.entries)?;
        }
        Ok(())
    }

    /// Maps a tree that [`Tree::save`] wrote. `oracle` may be any oracle of the same text.
    pub fn load(source: Source<'_>, oracle: &AnyLcp) -> Result<Self, Error> {
        let text = oracle.text();
        let [k, leaf_size, strings, has_lists] = source.values("shape")?;
        let sane = k <= Self::MAX_K.into() && leaf_size > 0 && has_lists <= 1;
        source.ensure(sane, "the tree's parameters are out of range")?;
        let fits = strings == text.string_count() && text.len() <= Self::MAX_LEN;
        source.ensure(fits, "the tree does not match the text's length")?;
        let records = source.array::<[u64; 2]>("records")?;
        let rows = records.len() as u64;
        let sane = (1..=u32::MAX.into()).contains(&rows);
        source.ensure(sane, "the number of nodes is out of range")?;
        let lists = match has_lists {
            0 => None,
            _ => Some(Lists {
                directory: Rows::load(source.child("directory"), rows, list::COLUMNS)?,
                entries: source.array("entries")?,
                width: entry_width(strings),
            }),
        };
        Ok(Self {
            oracle: oracle.clone(),
            heads: Heads::new(text),
            codes: SymbolCodes::new(text),
            k: k as u32,
            leaf_size,
            records,
            pivots: Rows::load(source.child("pivots"), rows, pivot::columns(k as u32))?,
            lists,
            functions: source.array("functions")?,
        })
    }
}
