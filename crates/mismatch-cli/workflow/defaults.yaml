# Override these with `--config NAME=VALUE` or `--configfile FILE`.

# Required.
text: null # one file, or a list of files
queries: null
radius: null
shards: null

format: tsv # tsv, bed, sam or jsonl
outdir: results # the hits are written to OUTDIR/hits.FORMAT
build_options: "" # passed to `mismatch build`, as in "--alphabet u16 --sample 4"
search_options: "" # passed to `mismatch search`, as in "--pam NGG --best"
mismatch: mismatch # the program, which every worker must be able to run

# What each job asks of the scheduler. The memory suits shards of up to a billion bases.
build_threads: 4
build_mem_mb: 12000
search_threads: 8
search_mem_mb: 8000
merge_mem_mb: 2000
runtime_minutes: 240
