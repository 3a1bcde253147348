"""`bayes-outage repair`"""

import bayes_outage as bo
from bayes_outage.cli.options import (
    Folder,
    Interval,
    OptionalOut,
    SamplingOptions,
    Seed,
    fit_folder,
)
from bayes_outage.cli.output import finish
from bayes_outage.cli.repair_options import CapHours
from bayes_outage.results.folder import check_writable


def repair(
    folder: Folder,
    sampling: SamplingOptions,
    cap_hours: CapHours = None,
    out: OptionalOut = None,
    interval: Interval = 0.95,
    seed: Seed = None,
) -> None:
    """Estimate each line's mean repair time, for `availability` and `export` to use."""
    posterior = bo.load_posterior(folder)
    out = out or fit_folder(folder)
    check_writable(out)
    result = bo.repair(
        posterior, cap_hours=cap_hours, interval=interval, sampling=sampling.settings(), seed=seed
    )
    finish(result, out)
