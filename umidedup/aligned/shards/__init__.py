"""dedup and count on Dask, in three rounds of tasks that meet through files.

    survey   each shard of the file sends its reads' keys to their owners
    judge    each owner, of a range of keys, runs the streamer's table and grouping on them
    write    each shard copies out its records as the verdicts and claims say, already compressed

A bundle has one owner wherever its reads lie, so nothing that crosses a cut is special.
"""
