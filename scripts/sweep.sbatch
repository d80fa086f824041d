#!/bin/sh
# Splits an experiment over a Slurm job array, into one results folder on a shared file system:
#
#     sbatch --array=1-8 scripts/sweep.sbatch experiments/verdict-map.toml
#
# The array must count from 1 in steps of 1. The task that finishes last writes the tables, and
# submitting again resumes. Set DPGLAB if the binary is not on the PATH.
#SBATCH --job-name=dpglab
#SBATCH --cpus-per-task=1

exec "${DPGLAB:-dpglab}" run "$@" --quiet --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
