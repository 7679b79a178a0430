format: 1
seed: 0
budget: default

# What a bare `dvc repro` or `neurogait run` runs. Others run with `neurogait run -e NAME`.
default_experiments: [neurogaitnet, neurogaitnet-stride]

# Each outer fold of each repeat runs `trials` trials on its own `inner_folds`, and then
# refits the best as an average of `members` seeds. A fit runs for at most `epochs`.
budgets:
  smoke: {repeats: 1, folds: 5, inner_folds: 2, trials: 2, members: 1, epochs: 6}
  default: {repeats: 3, folds: 5, inner_folds: 3, trials: 6, members: 3, epochs: 9}
  full: {repeats: 10, folds: 5, inner_folds: 5, trials: 30, members: 5, epochs: 30}

# How far a new version may fall behind the champion and still replace it:
# in balanced accuracy, and in the recall of any one class.
gate:
  margin: 0.02
  class_margin: 0.15

# The search chooses among `features`, and within `search`.
# Its first trial is `start_with` and `settings`.
experiments:
  neurogaitnet:
    datasets: [gaitndd]
    task: four-class
    features:
      rhythm-60: {kind: rhythm, window: 60, step: 10}
      rhythm-30: {kind: rhythm, window: 30, step: 10}
      rhythm-90: {kind: rhythm, window: 90, step: 10}
      thesis-strides: {kind: thesis, reading: strides}
      thesis-resampled: {kind: thesis, reading: resampled}
    start_with: rhythm-60
    learner: neurogaitnet
    settings: {learning_rate: 0.001, noise: 0.4, swap: 0.3, scaling: rank, weight_decay: 0.01, dropout: 0.1}
    search:
      learning_rate: {low: 0.0005, high: 0.004, log: true}
      noise: {low: 0.2, high: 1.0}
      swap: {low: 0.0, high: 0.5}
      scaling: {choices: [rank, standard]}
      weight_decay: {low: 0.001, high: 1.0, log: true}
      dropout: {low: 0.0, high: 0.5}

  # For files with only the thesis's three columns: elapsed time, left stride, right stride.
  neurogaitnet-stride:
    datasets: [gaitndd]
    task: four-class
    features:
      rhythm-60: {kind: rhythm, window: 60, step: 10, inputs: stride}
      rhythm-90: {kind: rhythm, window: 90, step: 10, inputs: stride}
      thesis-strides: {kind: thesis, reading: strides}
    start_with: rhythm-60
    learner: neurogaitnet
    settings: {learning_rate: 0.001, noise: 0.4, swap: 0.1, scaling: rank, weight_decay: 0.01, dropout: 0.1}
    search:
      learning_rate: {low: 0.0005, high: 0.004, log: true}
      noise: {low: 0.1, high: 1.0}
      weight_decay: {low: 0.001, high: 1.0, log: true}
    budgets:
      default: {trials: 2}
