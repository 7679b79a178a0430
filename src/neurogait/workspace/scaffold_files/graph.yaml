# The one graph: `dvc repro` and `neurogait run` both run these stages.
# `setup` depends on params.yaml as a file. Listing its values would double dvc.lock, which DVC rewrites
# after every stage. This entry keeps them all in `dvc params diff` and `dvc exp show`.
params: [params.yaml]

stages:
  setup:
    desc: Check params.yaml, and record each stage's code and each experiment's training settings.
    meta: {format: 2}
    cmd: neurogait stage setup
    always_changed: true  # DVC cannot see the installed package
    deps: [params.yaml]
    outs: [build/code, build/settings]

  validate:
    foreach: ${default_experiments}
    do:
      desc: Check the data contracts, before and after cleaning.
      cmd: neurogait stage validate ${item}
      deps:
        - build/code/validate.txt
        - data
      params:
        - experiments.${item}.datasets
        - experiments.${item}.task
        - experiments.${item}.features
      outs:
        - build/experiments/${item}/cohort.safetensors
        - build/experiments/${item}/contracts.json
        - reports/${item}/contracts.html
        - reports/${item}/contracts.md
        - reports/${item}/contracts.xml
        - reports/${item}/gx/suites

  features:
    foreach: ${default_experiments}
    do:
      desc: Clean the walks, and compute each representation's windows.
      cmd: neurogait stage features ${item}
      deps:
        - build/code/features.txt
        - build/experiments/${item}/cohort.safetensors
      params:
        - experiments.${item}.features
      outs:
        - build/experiments/${item}/features.safetensors

  tune:
    foreach: ${default_experiments}
    do:
      desc: Search inside every outer fold, and once on everyone.
      cmd: neurogait stage tune ${item}
      deps:
        - build/code/tune.txt
        - build/experiments/${item}/cohort.safetensors
        - build/experiments/${item}/features.safetensors
        - build/settings/${item}.json
      params:
        - seed
        - budgets.${budget}
      outs:
        - build/experiments/${item}/trials.json
        - reports/${item}/splits.json

  train:
    foreach: ${default_experiments}
    do:
      desc: Refit the best trials, predict the held-out people, and save the model.
      cmd: neurogait stage train ${item}
      deps:
        - build/code/train.txt
        - build/experiments/${item}/cohort.safetensors
        - build/experiments/${item}/features.safetensors
        - build/experiments/${item}/trials.json
        - build/settings/${item}.json
      params:
        - seed
        - budgets.${budget}
      outs:
        - build/experiments/${item}/model
        - build/experiments/${item}/libraries.json
        - reports/${item}/predictions.csv

  audit:
    foreach: ${default_experiments}
    do:
      desc: Score a published system under its paper's own protocol.
      cmd: neurogait stage audit ${item}
      deps:
        - build/code/audit.txt
        - build/experiments/${item}/cohort.safetensors
        - build/experiments/${item}/features.safetensors
        - build/settings/${item}.json
      params:
        - seed
        - budgets.${budget}
      outs:
        - build/experiments/${item}/audit.json

  cohorts:
    foreach: ${default_experiments}
    do:
      desc: Score the shipped model on the first walk of each person in the test cohorts.
      cmd: neurogait stage cohorts ${item}
      deps:
        - build/code/cohorts.txt
        - build/experiments/${item}/cohort.safetensors
        - build/experiments/${item}/model
        - data
      params:
        - experiments.${item}
      outs:
        - build/experiments/${item}/cohorts
        - reports/${item}/cohorts.csv

  evaluate:
    foreach: ${default_experiments}
    do:
      desc: Compute scores, intervals and baselines.
      cmd: neurogait stage evaluate ${item}
      deps:
        - build/code/evaluate.txt
        - build/code/train.txt
        - build/experiments/${item}/audit.json
        - build/experiments/${item}/cohort.safetensors
        - build/experiments/${item}/cohorts
        - build/experiments/${item}/contracts.json
        - build/experiments/${item}/features.safetensors
        - build/experiments/${item}/libraries.json
        - build/experiments/${item}/model
        - build/experiments/${item}/trials.json
        - reports/${item}/predictions.csv
      params:
        - seed
        - budget
        - budgets
        - experiments.${item}
      outs:
        - reports/${item}/evaluation.json
      metrics:
        - reports/${item}/metrics.json: {cache: false}
      plots:
        - reports/${item}/plots/confusion.csv: {template: confusion, x: called, y: "true"}
        - reports/${item}/plots/calibration.csv: {x: confidence, y: accuracy}
        - reports/${item}/plots/coverage.csv: {x: coverage, y: accuracy}
        - reports/${item}/plots/learning.csv: {x: epoch, y: validation_loss}

  figures:
    foreach: ${default_experiments}
    do:
      desc: Draw the card's figures.
      cmd: neurogait stage figures ${item}
      deps:
        - build/code/figures.txt
        - reports/${item}/evaluation.json
      outs:
        - reports/${item}/figures

  card:
    foreach: ${default_experiments}
    do:
      desc: Write the model card.
      cmd: neurogait stage card ${item}
      deps:
        - build/code/card.txt
        - reports/${item}/evaluation.json
        - reports/${item}/figures
      outs:
        - reports/${item}/model-card.md
        - reports/${item}/model-card.html
        - reports/${item}/registration.json: {persist: true}
