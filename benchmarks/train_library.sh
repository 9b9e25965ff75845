#!/usr/bin/env bash
# The commands that made the shipped rules, from generated instances only. They write to the current
# folder. The search has changed since, so they give rules of the same kind, but not the same ones.
# A run without --start-from starts from the simple rules in capsched/training/terminals.py.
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

first_portfolio() {
    # Young populations are poor on average but varied, which is what a set needs.
    capsched evolve --generations 4 --runs 6 --seed 31 --run-dir runs/young
    capsched evolve large --generations 5 --runs 3 --seed 41 --run-dir runs/young-large
    capsched select choice --from runs --include atc --include gp.rule --count 72 --relative \
        --out old-portfolio
}

tidy() { # a set, and the number of rules at its head that stay as they are
    for rule in $(ls "$1"/*.rule | tail -n +$(($2 + 1))); do rulelang simplify --exact --write "$rule"; done
}

# The shipped set is the first one, improved by rules for each size and by other constants.
portfolio() (
    mkdir second && cp -r old-portfolio second && cd second
    capsched generate --family paper --count 5000 --seed 102 --out both
    capsched generate --family paper --count 3000 --seed 101 --out choice
    for m in 3 5 7 10; do large 120 $m 400 102 both; large 120 $m 250 101 choice; done
    for m in 10 20 30; do large 250 $m 400 102 both; large 250 $m 200 101 choice; done
    for m in 10 30 50; do large 500 $m 60 102 both; large 500 $m 30 101 choice; done

    capsched evolve both --start-from gp --start-from gp-large --start-from gp-small --relative \
        --population 250 --generations 150 --seed 5 --max-size 60 --islands 1 --batch 600 \
        --run-dir runs/gp --out gp.rule
    seed=201
    for kind in 120-3 120-5 120-7 120-10 250-10 250-20 250-30 500-10 500-30; do
        large "${kind%-*}" "${kind#*-}" 200 102 kinds/$kind
        capsched evolve kinds/$kind --start-from gp.rule --start-from gp-large --relative \
            --population 150 --generations 25 --seed $((seed++)) --max-size 60 --islands 1 --batch 48 \
            --run-dir runs/kind-$kind
    done

    choose() { capsched select choice --include atc --include gp --count 72 --relative "$@"; }
    python -m benchmarks vary_constants 500 0.6 variants old-portfolio runs/*/front gp-small gp-large
    choose --from variants --from runs --from old-portfolio --out portfolio1
    python -m benchmarks vary_constants 800 0.5 variants2 portfolio1
    choose --from variants2 --from portfolio1 --out ../portfolio
    tidy ../portfolio 2
)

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

first_portfolio_depot() {
    capsched evolve fleets --max-size 60 --generations 25 --seed 81 --run-dir depot-runs/young
    capsched evolve large-fleets --generations 30 --seed 83 --run-dir depot-runs/large
    capsched evolve small-fleets --generations 15 --seed 84 --run-dir depot-runs/small
    capsched select fleet-choice --from depot-runs --include gp-depot.rule --count 48 --out leaders
    python -m benchmarks vary_constants 400 0.7 variants depot-runs/{gp,large,small,young}/front
    capsched select fleet-choice --from variants --from leaders --include gp-depot.rule --count 64 \
        --out old-depot
}

# The shipped set is the first one, improved by rules for each kind of depot and by other constants.
portfolio_depot() (
    mkdir second-depot && cp -r old-depot second-depot && cd second-depot
    fleets 2500 105 fleets
    fleets 700 106 large-fleets 500
    fleets 600 108 fleet-choice
    fleets 300 108 fleet-choice 500
    fleets 100 108 fleet-choice 800
    python -m benchmarks depot_specialists 24 500 specialists/any fleets
    python -m benchmarks depot_specialists 24 400 specialists/large large-fleets
    python -m benchmarks depot_specialists 60 600 specialists/more fleets

    choose() { capsched select fleet-choice --include gp-depot --count 64 "$@"; }
    choose --from specialists/any --from specialists/large --from old-depot --out leaders
    python -m benchmarks vary_constants 600 0.6 depot-variants leaders
    choose --from depot-variants --from leaders --out leaders2
    choose --from specialists/more --from leaders2 --out ../portfolio-depot
    tidy ../portfolio-depot 1
)

steps=("$@")
[ $# -gt 0 ] || steps=(instances gp gp_small gp_large gp_paper first_portfolio portfolio \
    weighted_instances gp_weighted portfolio_weighted \
    depot_instances gp_depot first_portfolio_depot portfolio_depot)
for step in "${steps[@]}"; do "$step"; done
