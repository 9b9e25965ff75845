"""A minute of default evolution for each of five seeds, against ATC on fresh instances."""

from table4 import tardy_instances

import capsched

fresh = tardy_instances(2000, seed=777)
for seed in range(1, 6):
    run = capsched.evolve(time_limit=60, seed=seed)
    ours, atc = capsched.evaluate([run.best, "atc"], fresh).sum(axis=1)
    print(
        f"seed {seed}: {run.seconds:.0f} s, size {run.best.size}, ratio {ours / atc:.4f}",
        flush=True,
    )
