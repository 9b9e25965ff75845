#!/usr/bin/env bash
# Makes the shipped rules again, in the current folder, from generated instances only.
# Some runs start from a given formula. Usage: train_library.sh [STEP...]
set -euo pipefail

large() { # jobs, capacity, count, seed, folder
    capsched generate --family large --jobs "$1" --max-capacity "$2" --count "$3" --seed "$4" --out "$5"
}

instances() {
    for m in 5 10; do large 120 $m 300 100 large; done
    for m in 10 20 30; do large 250 $m 500 100 large; done
    for m in 20 30 50; do large 500 $m 100 100 large; done
    capsched generate --family paper --count 1200 --seed 101 --out choice
    for m in 3 5 7 10; do large 120 $m 100 101 choice; done
    for m in 10 20 30; do large 250 $m 100 101 choice; done
    for m in 10 30 50; do large 500 $m 30 101 choice; done
}

FILLER='(exp(max(0, slack) * (0.35 * pair - 0.83) / (0.64 * wait + 0.07 * pbar)) + 0.015 * pbar / (0.01 * pbar + gap) / (rank * (1 + ahead))) / p'
PAIRER='(exp(-max(0, slack) / (0.8 * wait + 0.1 * pbar)) + (fit + 0.1 * pair) * max(0, 1 - ahead) / rank) / p'

gp_large() {
    capsched evolve large --relative --population 150 --batch 96 --generations 60 --seed 1 \
        --start-from "$FILLER" --start-from "$PAIRER" --run-dir runs/gp-large
    cp runs/gp-large/best.rule gp-large.rule
    rulelang simplify gp-large.rule --exact --write
}

gp_small() {
    capsched evolve --max-size 60 --batch 384 --generations 150 --seed 1 --run-dir runs/gp-small \
        --start-from 'exp(-max(0, slack) / (0.56 * wait + 0.3 * min(p, max(0, peak))) - 0.9 * min(1, clear / p)) / (p + 0.15 * max(0, slack))'
    capsched generate --family paper --count 8000 --seed 102 --out small
    capsched evolve small --max-size 70 --batch 512 --generations 70 --seed 1 --out gp-small.rule \
        --start-from 'exp(-max(0, slack) / (0.58 * (wait + min(p, max(0, peak)))) - min(1, clear / (p + 0.28 * clear))) / (p + 0.27 * max(wait, pbar))' \
        --start-from '-(p + max(0, slack) * (1 + (p + 0.3 * pbar) / (0.1 * pbar + wait + min(p, max(0, peak)))) + 0.5 * min(p, clear))'
}

gp_paper() {
    capsched evolve --grammar typed --max-size 48 --batch 384 --generations 150 --seed 1 --run-dir runs/gp-paper
    cp runs/gp-paper/best.rule gp-paper.rule
}

portfolio() {
    for seed in 2 3; do
        capsched evolve --generations 30 --seed $seed --run-dir runs/small-$seed
        capsched evolve large --relative --population 150 --batch 24 --generations 15 --seed $seed \
            --start-from "$FILLER" --start-from "$PAIRER" --run-dir runs/large-$seed
    done
    capsched select choice --from runs --include atc --count 48 --relative --out first-48
    # Young populations are poor on average but varied, which is what a set needs.
    for seed in 4 5 6 7 8 9; do capsched evolve --generations $((seed - 2)) --seed $seed --run-dir young/$seed; done
    capsched generate --family paper --count 3000 --seed 103 --out more
    capsched select more --from runs/gp-small --from runs/gp-paper --from runs/small-2 --from runs/small-3 \
        --from young --include first-48 --count 72 --out portfolio
}

steps=("$@")
[ $# -gt 0 ] || steps=(instances gp_large gp_small gp_paper portfolio)
for step in "${steps[@]}"; do "$step"; done
