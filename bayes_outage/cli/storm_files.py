"""`--storms FILE...`, which takes several files after one flag."""

from dataclasses import replace
from pathlib import Path

from bayes_outage.cli.records_options import RecordsOptions, expand


def sort_out_storm_files(
    records: RecordsOptions, storms: list[Path]
) -> tuple[RecordsOptions, list[Path]]:
    """An option takes one value, so the rest of `--storms a b c` arrives among the logs."""
    from bayes_outage.records.storms import is_storm_file

    given = expand(records.log)
    more = [path for path in given if len(given) > 1 and is_storm_file(path)]
    logs = [path for path in given if path not in more]
    return replace(records, log=logs or records.log), [*expand(storms), *more]
