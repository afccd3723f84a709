"""Each class's loss at three loads, as a pandas table."""

import json
import subprocess

import pandas as pd

rows = []
for load in (0.5, 0.7, 0.9):
    command = ["fdlgen", "sim", "classes.toml", "--json", "--set", f"traffic.load={load}"]
    run = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    rows += [{"load": load, "class": n, **own} for n, own in enumerate(run["classes"])]

print(pd.DataFrame(rows).pivot(index="load", columns="class", values="loss"))
