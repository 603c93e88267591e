//! `mismatch search`: from the options to an index, a stream of queries and a header.

use std::io::{self, IsTerminal};

use anyhow::{Result, bail};
use mismatch_index::{Counters, Index, Layout, MAX_K, RecordName, SearchOptions, Strands};
use serde_json::{Value, json};

use super::{answer::Job, build};
use crate::{
    args::{PamSide, Route, Search, Strand, spelling},
    exit::wrong_call,
    input::{Alphabet, Corpus, Queries, QueryRules, Source},
    output::{Destination, Format, SamHeader, Style, refuse_to_clobber},
    progress::Meter,
    shard::{Placement, wire},
};

/// An unindexed text is indexed if there are more queries than this for each thread. Sorting its
/// suffixes takes one thread about as long as that many scans.
const SCANS_PER_INDEX: usize = 200;

pub fn run(args: &Search) -> Result<()> {
    let target = Source::new(&args.target);
    let file = query_file(args, &target)?;
    let inputs: Vec<_> = [&target]
        .into_iter()
        .chain(&file)
        .map(Source::path)
        .collect();
    refuse_to_clobber(&[args.output.as_deref(), args.stats.as_deref()], &inputs)?;
    let threads = super::thread_count(args.threads);

    let text = Text::open(args, &target)?;
    let style = Style {
        format: args.format,
        alphabet: text.alphabet()?,
        count: args.count,
        iupac: args.iupac,
        pam_first: args.pam_side == Some(PamSide::Five),
    };
    style.check()?;
    text.check(args, style.alphabet)?;
    let rules = QueryRules {
        alphabet: style.alphabet,
        radius: args.radius as usize,
        iupac: args.iupac,
    };
    let reading = args.reading.options(args.escaped);
    let mut queries = Queries::open(&args.pattern, file.as_ref(), rules, &reading)?;
    let mut destination = Destination::create(args.output.as_deref())?;
    let stats = args
        .stats
        .as_deref()
        .map(|path| Destination::create(Some(path)));
    let stats = stats.transpose()?;
    if args.format == Format::Shard {
        destination = destination.compressed()?;
    }

    let index = text.into_index(args, &mut queries, threads)?;
    let options = options(args, args.route);
    let placement = Placement::of(&index);
    write_header(args, &index, placement, &style, &mut destination)?;
    // A bar would run through rows that reach the terminal, even by way of a pipe.
    let meter = Meter::new(destination.is_file());
    let job = Job {
        index: &index,
        options: &options,
        style,
        placement,
        threads,
        gauge: meter.gauge(),
    };
    let (mut destination, counters) = job.answer(queries, destination)?;
    if args.format == Format::Shard {
        destination.write(wire::END_MARK)?;
    }
    drop(meter);
    let Some(mut stats) = stats else {
        return destination.finish();
    };
    stats.write(format!("{:#}\n", totals(&counters)).as_bytes())?;
    destination.finish()?;
    stats.finish()
}

fn query_file(args: &Search, target: &Source) -> Result<Option<Source>> {
    let file = match &args.queries {
        Some(path) => Source::new(path),
        None if !args.pattern.is_empty() => return Ok(None),
        None if io::stdin().is_terminal() => {
            return Err(wrong_call(
                "there are no queries; name a file of them, give -p PATTERN, or give - to type them",
            ));
        }
        None => Source::new("-"),
    };
    if file.is_stdin() && target.is_stdin() {
        return Err(wrong_call(
            "standard input cannot hold both the text and the queries; name a file for one, or use -p",
        ));
    }
    if Index::recognises(&file.head()) {
        bail!("{file} is an index; name the index first, and then the queries");
    }
    Ok(Some(file))
}

enum Text {
    Indexed(Box<Index>),
    Unindexed(Corpus),
}

impl Text {
    fn open(args: &Search, target: &Source) -> Result<Self> {
        // An index that lost its first bytes must not be searched as a text, and show no hits.
        let is_named_index =
            (target.path().extension()).is_some_and(|e| e.eq_ignore_ascii_case("msx"));
        if is_named_index || Index::recognises(&target.head()) {
            return Ok(Self::Indexed(super::open_index(target.path())?.into()));
        }
        let (paths, reading) = (std::slice::from_ref(&args.target), &args.reading);
        Corpus::open(
            paths,
            reading.alphabet,
            reading.dictionary,
            reading.options(false),
        )
        .map(Self::Unindexed)
    }

    fn alphabet(&self) -> Result<Alphabet> {
        match self {
            Self::Indexed(index) => Alphabet::named(index.alphabet().name()),
            Self::Unindexed(corpus) => Ok(corpus.alphabet()),
        }
    }

    /// Refuses options that do not suit the text, before any long work.
    fn check(&self, args: &Search, alphabet: Alphabet) -> Result<()> {
        let Self::Indexed(index) = self else {
            if args.route == Route::Tree && args.radius > MAX_K {
                return Err(wrong_call(format!(
                    "a tree serves radii up to {MAX_K}; drop --route tree"
                )));
            }
            let builder = Index::builder(alphabet.into()).layout(Layout::Unindexed);
            let stand_in = builder
                .dictionary(args.reading.dictionary)
                .part_size(1)
                .build(b"A")?;
            stand_in.searcher(&options(args, Route::Scan))?;
            return Ok(());
        };
        if let Some(asked) = args.reading.alphabet.filter(|&asked| asked != alphabet) {
            return Err(wrong_call(format!(
                "the index holds {alphabet}, not {asked}; drop --alphabet, or build it again"
            )));
        }
        if args.reading.dictionary && !index.is_dictionary() {
            return Err(wrong_call(
                "the index is not a dictionary; drop --dictionary, or build it again with that",
            ));
        }
        if let Some(placement) = Placement::of(index)
            && placement.shard.count > 1
            && args.format != Format::Shard
        {
            return Err(wrong_call(format!(
                "the index is shard {} of its text, and alone would miss hits; search each shard \
                 with `--format shard`, and combine them with `mismatch merge`",
                placement.shard
            )));
        }
        index.searcher(&options(args, args.route))?;
        Ok(())
    }

    fn into_index(self, args: &Search, queries: &mut Queries, threads: usize) -> Result<Index> {
        let mut corpus = match self {
            Self::Indexed(index) => return Ok(*index),
            Self::Unindexed(corpus) => corpus,
        };
        let builder = Index::builder(corpus.alphabet().into()).dictionary(args.reading.dictionary);
        let builder = match args.route {
            Route::Tree => builder.k(args.radius),
            Route::Filter => builder,
            Route::Auto if queries.are_more_than(SCANS_PER_INDEX * threads) => builder,
            Route::Auto | Route::Scan => builder.layout(Layout::Unindexed),
        };
        build::in_memory(builder, &mut corpus, threads)
    }
}

fn options(args: &Search, route: Route) -> SearchOptions {
    let mut options = SearchOptions::new(args.radius)
        .iupac(args.iupac)
        .best(args.best);
    options = options.route(match route {
        Route::Auto => mismatch_index::Route::Auto,
        Route::Filter => mismatch_index::Route::Filter,
        Route::Tree => mismatch_index::Route::Tree,
        Route::Scan => mismatch_index::Route::Scan,
    });
    if let Some(strand) = args.strand {
        options = options.strands(match strand {
            Strand::Both => Strands::Both,
            Strand::Forward => Strands::Forward,
            Strand::Reverse => Strands::Reverse,
        });
    }
    if args.pam_side == Some(PamSide::Five) {
        options = options.pam_side(mismatch_index::PamSide::FivePrime);
    }
    (args.pam.iter()).fold(options, |options, pam| options.pam(pam.trim()))
}

fn write_header(
    args: &Search,
    index: &Index,
    placement: Option<Placement>,
    style: &Style,
    destination: &mut Destination,
) -> Result<()> {
    let (mut sam, mut header) = (None, style.columns().to_vec());
    match style.format {
        Format::Sam => sam = Some(SamHeader::new()),
        Format::Shard => wire::put_header(&settings(args, index), placement, &mut header),
        _ => return destination.write(&header),
    }
    // Only SAM needs the records, and it holds neither counts nor other alphabets.
    let is_needed = style.alphabet == Alphabet::Dna && !style.count;
    let mut digits = itoa::Buffer::new();
    for record in (0..index.records()).take_while(|_| is_needed) {
        let name = record_name(index, record, &mut digits);
        let offset = placement.map_or(0, |placement| placement.offset(record));
        let len = index.record_len(record).unwrap_or(0).saturating_add(offset);
        match &mut sam {
            Some(sam) => sam.add(name, len)?,
            None => wire::put_record(name, len, &mut header),
        }
        destination.relieve(&mut header)?;
    }
    destination.write(&sam.map_or(header, SamHeader::finish))
}

#[inline]
pub fn record_name<'a>(index: &'a Index, record: u64, digits: &'a mut itoa::Buffer) -> &'a [u8] {
    match index.record_name(record) {
        Some(RecordName::Text(name)) => name,
        Some(RecordName::Number(number)) => digits.format(number).as_bytes(),
        None => b"",
    }
}

/// The options on which the results of shards must agree, under their names on the command line.
fn settings(args: &Search, index: &Index) -> Value {
    let is_double = index.alphabet() == mismatch_index::Alphabet::Dna && !index.is_dictionary();
    let usual = if is_double {
        Strand::Both
    } else {
        Strand::Forward
    };
    let mut pams: Vec<_> = args
        .pam
        .iter()
        .map(|pam| pam.trim().to_ascii_uppercase())
        .collect();
    pams.sort();
    json!({
        "alphabet": index.alphabet().name(),
        "dictionary": index.is_dictionary(),
        "radius": args.radius,
        "strand": spelling(&args.strand.unwrap_or(usual)),
        "iupac": args.iupac,
        "pam": pams,
        "pam-side": spelling(&args.pam_side.unwrap_or(PamSide::Three)),
        "count": args.count,
        "best": args.best,
    })
}

fn totals(counters: &Counters) -> Value {
    json!({
        "queries": counters.queries,
        "hits": counters.hits,
        "routes": {
            "filter": counters.filter_queries,
            "tree": counters.tree_queries,
            "scan": counters.scan_queries,
        },
        "nodes": counters.nodes,
        "leaves": counters.leaves,
        "candidates": counters.candidates,
        "evaluations": counters.evaluations,
        "jumps": counters.jumps,
    })
}
