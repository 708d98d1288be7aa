#!/bin/sh
# One task of an array job: five seeds, in a folder of its own. Further arguments go to fombench.
#
#     sbatch --array=0-2 examples/array_job.sh examples/campaign.toml
#     fombench report results/piece-* --out results/whole
#
# If the time limit ends a task, submit it again: it resumes.
set -eu
task=$SLURM_ARRAY_TASK_ID
first=$((5 * task))
exec fombench run "$@" --seeds "$first-$((first + 4))" --out "results/piece-$task" --no-report
