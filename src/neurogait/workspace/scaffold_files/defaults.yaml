format: 1
seed: 0
budget: default

# What a bare `dvc repro` or `neurogait run` runs. Others run with `neurogait run -e NAME`.
# That also adds the entry of a published system, such as `thesis` or `bilstm`.
default_experiments: [neurogaitnet, neurogaitnet-stride]

# Each outer fold of each repeat runs `trials` trials on its own `inner_folds`, and then
# refits the best as an average of `members` seeds. A fit runs for at most `epochs`.
# With one inner fold fewer than `folds`, the outer folds share their inner fits, which halves the work.
budgets:
  smoke: {repeats: 1, folds: 5, inner_folds: 2, trials: 2, members: 1, epochs: 6}
  default: {repeats: 5, folds: 5, inner_folds: 4, trials: 10, members: 1, epochs: 6}
  full: {repeats: 10, folds: 5, inner_folds: 5, trials: 30, members: 5, epochs: 30}

# How far a new version may fall behind the champion and still replace it:
# in balanced accuracy, and in the recall of any one class.
gate:
  margin: 0.02
  class_margin: 0.15

# The search chooses among `features`, and within `search`.
# Its first trial is `start_with` and `settings`. The cohorts in `test_on` are only scored.
experiments:
  neurogaitnet:
    datasets: [gaitndd]
    test_on: [gaitpdb, ds003039, ds004625]
    task: four-class
    features:
      steady-60: {kind: steady, window: 60, step: 10}
    start_with: steady-60
    learner: blend
    settings: {learning_rate: 0.001, noise: 0.4, swap: 0.3, scaling: rank, weight_decay: 0.01, dropout: 0.1}
    # A trial fits only what no earlier one has. The weights of the blend need no fit at all.
    search:
      noise: {choices: [0.4, 0.8]}
      trees: {low: 0.5, high: 2.0, log: true}
      discriminant: {low: 0.5, high: 2.0, log: true}
    pruning: true

  # For files with only the thesis's three columns: elapsed time, left stride, right stride.
  neurogaitnet-stride:
    datasets: [gaitndd]
    test_on: [gaitpdb, ds003039, ds004625]
    task: four-class
    features:
      steady-60: {kind: steady, window: 60, step: 10, inputs: stride, timing_margin: 1.25}
    start_with: steady-60
    learner: blend
    settings: {learning_rate: 0.001, noise: 0.4, swap: 0.1, scaling: rank, weight_decay: 0.01, dropout: 0.1}
    search:
      trees: {low: 0.5, high: 2.0, log: true}
      discriminant: {low: 0.5, high: 2.0, log: true}
    pruning: true
    budgets:
      default: {trials: 5}

  # Trained on all four data sets. ALS and Huntington's come from gaitndd alone, so the mixed folds can be
  # won by recognising the site: judge it by the studies that `external` leaves out.
  neurogaitnet-pooled:
    datasets: [gaitndd, gaitpdb, ds003039, ds004625]
    task: four-class
    features:
      steady-60: {kind: steady, window: 60, step: 10}
      steady-90: {kind: steady, window: 90, step: 10}
    start_with: steady-60
    learner: blend
    settings: {learning_rate: 0.001, noise: 0.4, swap: 0.3, scaling: rank, weight_decay: 0.01, dropout: 0.1}
    search:
      learning_rate: {low: 0.0005, high: 0.004, log: true}
      noise: {low: 0.2, high: 1.0}
      trees: {low: 0.5, high: 4.0, log: true}
      discriminant: {low: 0.25, high: 2.0, log: true}
    pruning: true
    budgets:
      default: {inner_folds: 3, trials: 4, members: 3, epochs: 9}
    external: {studies: true}

  # Parkinson's against controls on gaitpdb, which is fetched when an experiment needs it.
  neurogaitnet-pd:
    datasets: [gaitpdb]
    task: parkinson-vs-control
    features:
      insoles-60: {kind: cycle, window: 60, step: 20, sensors: true}
      insoles-120: {kind: cycle, window: 120, step: 40, sensors: true}
      totals-120: {kind: cycle, window: 120, step: 40}
    start_with: insoles-120
    learner: blend
    settings: {learning_rate: 0.001, noise: 0.4, swap: 0.3, scaling: rank, weight_decay: 0.01, dropout: 0.1}
    search:
      learning_rate: {low: 0.0005, high: 0.004, log: true}
      noise: {low: 0.2, high: 1.0}
      swap: {low: 0.0, high: 0.5}
      trees: {low: 0.5, high: 2.0, log: true}
      discriminant: {low: 0.5, high: 2.0, log: true}
    pruning: true
    budgets:
      default: {inner_folds: 3, trials: 6, members: 3, epochs: 9}
    external: {studies: true, databases: [gaitndd]}
    paper:
      source: Zeeshan (2023)
      splits: [walks]
      folds: 5
      note: The paper has no such system. Only its split is used.
