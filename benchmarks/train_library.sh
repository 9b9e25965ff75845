#!/usr/bin/env bash
# Makes the shipped rules again, in the current folder, from generated instances only.
# The start-from rules were shaped by hand on generated instances. Usage: train_library.sh [STEP...]
set -euo pipefail

instances() {
    for m in 3 5 7 10; do capsched generate --family large --jobs 120 --max-capacity $m --count 600 --seed 100 --out large; done
    for m in 10 20 30; do capsched generate --family large --jobs 250 --max-capacity $m --count 250 --seed 100 --out large; done
    for m in 10 20 30; do capsched generate --family large --jobs 500 --max-capacity $m --count 20 --seed 100 --out large; done
    capsched generate --family paper --count 1200 --seed 101 --out choice
    for m in 3 5 7 10; do capsched generate --family large --jobs 120 --max-capacity $m --count 100 --seed 101 --out choice; done
    for m in 10 20 30; do capsched generate --family large --jobs 250 --max-capacity $m --count 60 --seed 101 --out choice; done
    for m in 10 30 50; do capsched generate --family large --jobs 500 --max-capacity $m --count 20 --seed 101 --out choice; done
}

gp_large() {
    capsched evolve large --relative --batch 96 --generations 120 --seed 1 --run-dir runs/gp-large \
        --start-from '(exp(-max(0, slack) / (0.6 * wait + 0.1 * pbar) * (1 - 0.4 * pair)) + fit * (0.1 - 0.045 * ahead + 0.27 * behind / n)) / p' \
        --start-from '(exp(-max(0, slack) / (wait + pair * pbar)) + fit / (3 + ahead * cap)) / p' \
        --start-from '(1 + pair + fit * behind / (0.5 + ahead) + fit) / (p + 3 * max(0, slack))'
}

gp_small() {
    capsched evolve --max-size 60 --batch 384 --generations 150 --seed 1 --run-dir runs/gp-small \
        --start-from 'exp(-max(0, slack) / (0.56 * wait + 0.3 * min(p, max(0, peak))) - 0.9 * min(1, clear / p)) / (p + 0.15 * max(0, slack))'
}

gp_paper() {
    capsched evolve --grammar typed --max-size 48 --batch 384 --generations 150 --seed 1 --run-dir runs/gp-paper
}

portfolio() {
    for seed in 2 3 4 5; do
        capsched evolve --generations 30 --seed $seed --run-dir runs/small-$seed
        capsched evolve large --relative --batch 32 --generations 30 --seed $seed --run-dir runs/large-$seed
    done
    capsched select choice --from runs --include atc --count 48 --relative --out portfolio
}

steps=("$@")
[ $# -gt 0 ] || steps=(instances gp_large gp_small gp_paper portfolio)
for step in "${steps[@]}"; do "$step"; done
