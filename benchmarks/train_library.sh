#!/usr/bin/env bash
# The commands that made the shipped rules, from generated instances only. They write to the current
# folder. The search has changed since, so they give rules of the same kind, but not the same ones.
# Every run starts from the simple rules in capsched/training/terminals.py.
# Usage: train_library.sh [STEP...]
set -euo pipefail
export PYTHONPATH="$(cd "$(dirname "$0")/.." && pwd)"

large() { # jobs, capacity, count, seed, folder
    capsched generate --family large --jobs "$1" --max-capacity "$2" --count "$3" --seed "$4" --out "$5"
}

instances() {
    for m in 5 10; do large 120 $m 300 100 large; done
    for m in 10 20 30; do large 250 $m 300 100 large; done

    capsched generate --family paper --count 10000 --seed 102 --out both
    for m in 5 10; do large 120 $m 100 102 both; done
    for m in 10 20 30; do large 250 $m 100 102 both; done

    capsched generate --family paper --count 3000 --seed 101 --out choice
    for m in 3 5 7 10; do large 120 $m 60 101 choice; done
    for m in 10 20 30; do large 250 $m 50 101 choice; done
    for m in 10 30 50; do large 500 $m 10 101 choice; done
}

gp() {
    capsched evolve both --max-size 60 --generations 120 --runs 3 --seed 1 --run-dir runs/gp --out gp.rule
}

gp_small() {
    capsched evolve --generations 120 --seed 11 --run-dir runs/gp-small --out gp-small.rule
}

gp_large() {
    capsched evolve large --relative --max-size 40 --generations 60 --runs 2 --seed 21 \
        --run-dir runs/gp-large --out gp-large.rule
}

gp_paper() {
    capsched evolve --grammar typed --max-size 48 --batch 384 --generations 150 --seed 1 --out gp-paper.rule
}

portfolio() {
    # Young populations are poor on average but varied, which is what a set needs.
    capsched evolve --generations 4 --runs 6 --seed 31 --run-dir runs/young
    capsched evolve large --generations 5 --runs 3 --seed 41 --run-dir runs/young-large
    capsched select choice --from runs --include atc --include gp.rule --count 72 --relative --out portfolio
}

weighted_instances() {
    weighted() { # jobs, machines, count, seed, folder
        capsched generate --family weighted --jobs "$1" --max-capacity "$2" --count "$3" --seed "$4" --out "$5"
    }
    for n in 40 100; do
        weighted $n 1 1500 103 weighted
        for m in 2 4; do weighted $n $m 300 103 weighted; done
        weighted $n 1 600 104 weighted-choice
        for m in 2 4 10; do weighted $n $m 150 104 weighted-choice; done
    done
    capsched generate --family depot --count 2000 --seed 103 --out depot
    capsched generate --family depot --count 200 --seed 104 --out weighted-choice
}

gp_weighted() {
    capsched evolve weighted --max-size 40 --generations 100 --runs 3 --seed 51 \
        --run-dir weighted-runs/gp --out gp-weighted.rule
}

portfolio_weighted() {
    capsched evolve weighted --generations 6 --runs 5 --seed 61 --run-dir weighted-runs/young
    capsched evolve depot --generations 30 --seed 71 --run-dir weighted-runs/depot
    capsched select weighted-choice --from weighted-runs --include gp-weighted.rule --count 48 \
        --out portfolio-weighted
}

fleets() { # count, seed, folder, and perhaps jobs
    python -m benchmarks depot_training_set "$@"
}

depot_instances() {
    fleets 3000 105 fleets
    fleets 500 106 large-fleets 500
    fleets 1500 107 small-fleets 40
    fleets 400 108 fleet-choice
    fleets 50 108 fleet-choice 600
}

gp_depot() {
    capsched evolve fleets --max-size 60 --generations 110 --seed 82 \
        --run-dir depot-runs/gp --out gp-depot.rule
}

portfolio_depot() {
    capsched evolve fleets --max-size 60 --generations 25 --seed 81 --run-dir depot-runs/young
    capsched evolve large-fleets --generations 30 --seed 83 --run-dir depot-runs/large
    capsched evolve small-fleets --generations 15 --seed 84 --run-dir depot-runs/small
    capsched select fleet-choice --from depot-runs --include gp-depot.rule --count 48 --out leaders
    python -m benchmarks vary_constants 400 0.7 variants depot-runs/{gp,large,small,young}/front
    capsched select fleet-choice --from variants --from leaders --include gp-depot.rule --count 64 \
        --out portfolio-depot
}

steps=("$@")
[ $# -gt 0 ] || steps=(instances gp gp_small gp_large gp_paper portfolio \
    weighted_instances gp_weighted portfolio_weighted \
    depot_instances gp_depot portfolio_depot)
for step in "${steps[@]}"; do "$step"; done
