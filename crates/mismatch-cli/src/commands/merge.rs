//! `mismatch merge`.
//!
//! Shards are consecutive stretches of the text, so a query's rows are those of each shard in turn.

use std::mem;

use anyhow::{Result, bail};

use crate::{
    args::Merge,
    exit::wrong_call,
    input::{Alphabet, Source},
    output::{Destination, Encoder, Format, Row, SamHeader, Style, refuse_to_clobber},
    shard::wire::{Fields, Item, Reader},
};

pub fn run(args: &Merge) -> Result<()> {
    if args.format == Format::Shard {
        return Err(wrong_call(
            "merge writes final rows; use tsv, bed, sam or jsonl",
        ));
    }
    let inputs: Vec<_> = args.results.iter().map(|path| path.as_path()).collect();
    refuse_to_clobber(&[args.output.as_deref()], &inputs)?;
    let opened = inputs.iter().map(|path| Reader::open(Source::new(path)));
    let mut shards = opened.collect::<Result<Vec<_>>>()?;
    arrange(&mut shards)?;

    let search = &shards[0].search;
    let alphabet = search["alphabet"].as_str();
    let Some(alphabet) = alphabet.and_then(|name| Alphabet::named(name).ok()) else {
        bail!("{} is damaged; search that shard again", shards[0].source);
    };
    let best = search["best"] == true;
    let style = Style {
        format: args.format,
        alphabet,
        count: search["count"] == true,
        iupac: search["iupac"] == true,
        pam_first: search["pam-side"] == "5",
    };
    style.check()?;
    let mut destination = Destination::create(args.output.as_deref())?;
    let mut rows = header(&mut shards, &style)?;

    let (mut encoder, mut current) = (Encoder::new(style), Fields::default());
    let is_narrow = alphabet.is_narrow();
    while next_query(&mut shards, &mut current, is_narrow)? {
        let query = current.query();
        encoder.begin(&query, &mut rows)?;
        // Under --best, all of one shard's hits are at one distance.
        let fewest = shards
            .iter()
            .filter_map(|shard| mismatches(shard.item))
            .min();
        for shard in &mut shards {
            while let Some(mismatches) = mismatches(shard.item) {
                match shard.item {
                    _ if best && Some(mismatches) != fewest => {}
                    Item::Hit {
                        start,
                        end,
                        reverse,
                        ..
                    } => {
                        let row = Row {
                            start,
                            end,
                            reverse,
                            mismatches,
                        };
                        let spell =
                            |out: &mut Vec<u8>| out.extend_from_slice(shard.fields.matched());
                        encoder.set_record(&shard.fields.name);
                        encoder.row(&query, &row, spell, &mut rows);
                    }
                    Item::Count { hits, .. } => encoder.tally(hits, mismatches),
                    _ => {}
                }
                shard.advance(is_narrow)?;
                destination.relieve(&mut rows)?;
            }
        }
        encoder.end(&query, &mut rows);
        destination.relieve(&mut rows)?;
    }
    destination.write(&rows)?;
    destination.finish()
}

fn mismatches(item: Item) -> Option<u32> {
    match item {
        Item::Hit { mismatches, .. } | Item::Count { mismatches, .. } => Some(mismatches),
        _ => None,
    }
}

/// Puts the shards in the text's order, and checks that they are all there and belong together.
fn arrange(shards: &mut [Reader]) -> Result<()> {
    shards.sort_by_key(|shard| shard.placement.map(|placement| placement.shard.number));
    let text_of = |shard: &Reader| shard.placement.map(|p| (p.fingerprint, p.shard.count));
    let first = &shards[0];
    for (at, shard) in shards.iter().enumerate() {
        let (one, other) = (&first.source, &shard.source);
        if text_of(shard) != text_of(first) {
            bail!(
                "{one} and {other} are not shards of one text; build them again from the same files, with the same N"
            );
        }
        let mut options = first.search.as_object().into_iter().flatten();
        if let Some((option, _)) = options.find(|(name, value)| shard.search[name] != **value) {
            bail!(
                "{one} and {other} differ in --{option}; build and search every shard with the same options"
            );
        }
        let is_same = |earlier: &&Reader| match earlier.placement.zip(shard.placement) {
            Some((a, b)) => a.shard == b.shard,
            None => earlier.source.path() == other.path(),
        };
        if let Some(earlier) = shards[..at].iter().find(is_same) {
            bail!(
                "{} and {other} are the same shard; give each once",
                earlier.source
            );
        }
    }
    if let Some((_, count)) = text_of(first) {
        let number_at = |at: u32| Some(shards.get(at as usize)?.placement?.shard.number);
        if let Some(missing) = (1..=count).find(|&number| number_at(number - 1) != Some(number)) {
            bail!(
                "the result of shard {missing}/{count} is missing; search that shard, and give all {count}"
            );
        }
    }
    Ok(())
}

/// Reads every shard's records, and returns the output's header.
fn header(shards: &mut [Reader], style: &Style) -> Result<Vec<u8>> {
    let mut sam = (style.format == Format::Sam).then(SamHeader::new);
    // A record is declared only when the next begins, because a later shard may lengthen it.
    let (mut name, mut len) = (Vec::new(), 0);
    for shard in shards {
        let mut continues = shard.placement.is_some_and(|p| p.continues_a_record());
        shard.advance(style.alphabet.is_narrow())?;
        while let Item::Record { end } = shard.item {
            if let Some(sam) = &mut sam {
                if !mem::take(&mut continues) {
                    sam.add(&name, len)?;
                }
                name.clone_from(&shard.fields.name);
                len = end;
            }
            shard.advance(style.alphabet.is_narrow())?;
        }
    }
    match sam {
        Some(mut sam) => sam.add(&name, len).map(|()| sam.finish()),
        None => Ok(style.columns().to_vec()),
    }
}

/// Takes the query that every shard is at into `query`, or returns false if all have ended.
fn next_query(shards: &mut [Reader], query: &mut Fields, is_narrow: bool) -> Result<bool> {
    let first = &shards[0];
    let agrees = |shard: &Reader| match (first.item, shard.item) {
        (Item::Query, Item::Query) => first.fields == shard.fields,
        items => items == (Item::End, Item::End),
    };
    if let Some(at) = shards.iter().position(|shard| !agrees(shard)) {
        shards[0].verify()?;
        shards[at].verify()?;
        bail!(
            "{} and {} answer different queries; search every shard with the same file",
            shards[0].source,
            shards[at].source
        );
    }
    if shards[0].item == Item::End {
        return Ok(false);
    }
    mem::swap(query, &mut shards[0].fields);
    (shards.iter_mut()).try_for_each(|shard| shard.advance(is_narrow))?;
    Ok(true)
}
