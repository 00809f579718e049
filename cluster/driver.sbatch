#!/usr/bin/env bash
# Run the driver itself as a job, so that nothing stays on the login node. The arguments go to `hazard run`:
#
#   sbatch cluster/driver.sbatch germany -o out --cluster mycluster.toml
#
# Without --cluster it computes inside this one job: give sbatch --cpus-per-task and 4 GB of --mem for each.
# Options for sbatch go before the script's name. If the job is ended, the same command resumes.
#SBATCH --job-name=hazard-driver
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=01:00:00
#SBATCH --output=hazard-driver-%j.log

# sbatch passes your environment on: activate the one that has hazard before you submit, or do it here.
exec hazard run "$@"
