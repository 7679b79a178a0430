format: 1
seed: 0
budget: default

# What a bare `dvc repro` or `neurogait run` runs. Others run with `neurogait run -e NAME`.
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

  # Published systems: see docs/systems.md. `settings` and the `full` budget are the paper's, and `default`
  # is cut to what two cores can do. `paper` is the paper's own protocol, which never promotes a model.
  thesis:
    datasets: [gaitndd]
    task: four-class
    features:
      thesis-strides: {kind: thesis, reading: strides}  # or `resampled`
    learner: neurogaitnet
    # 300 epochs are the thesis's 12,300 steps. It does not give the size of its noise.
    settings: {learning_rate: 0.002, noise: 0.005, batches: 41, draws_per_person: 1}
    budgets:
      smoke: {epochs: 2}
      default: {repeats: 3, inner_folds: 3, members: 1, epochs: 60}
      full: {members: 1, epochs: 300}
    paper:
      source: Mohamed (2024)
      splits: [class-tables, windows, noisy-windows]
      folds: 7
      validation: true
      stops_early: false
      published: {four-class: 0.955}

  initial-ann:
    datasets: [gaitndd]
    task: four-class
    features:
      rows: {kind: rows}
    learner: initial-ann
    settings: {damping: 0.01}
    search:
      damping: {low: 0.001, high: 1.0, log: true}
    budgets:
      smoke: {trials: 0, epoch_rows: 2000}
      default: {repeats: 1, trials: 0, members: 1, epochs: 30, paper_folds: 1}
      full: {repeats: 3, trials: 3, members: 1, epochs: 41}
    paper:
      source: Mohamed (2024)
      splits: [windows]
      folds: 7
      validation: true
      published: {four-class: 0.604}

  svm:
    datasets: [gaitndd]
    task: four-class
    features:
      thesis-strides: {kind: thesis, reading: strides}
    learner: svm
    settings: {cost: 1.0, gamma: 1.0}
    search:
      cost: {low: 0.1, high: 100.0, log: true}
      gamma: {low: 0.05, high: 5.0, log: true}
    budgets:
      smoke: {epochs: 1}
      default: {repeats: 3, inner_folds: 3, trials: 6, members: 1, epochs: 1}
      full: {members: 1, epochs: 1}
    paper:
      source: Mohamed (2024)
      splits: [class-tables, windows, noisy-windows]
      folds: 7
      validation: true
      published: {four-class: 0.78}

  random-forest:
    datasets: [gaitndd]
    task: four-class
    features:
      thesis-strides: {kind: thesis, reading: strides}
    learner: random-forest
    settings: {trees: 100, min_leaf: 1}
    search:
      min_leaf: {low: 1, high: 30, log: true}
    budgets:
      smoke: {epochs: 1}
      default: {repeats: 3, inner_folds: 3, trials: 6, members: 1, epochs: 1}
      full: {members: 1, epochs: 1}
    paper:
      source: Mohamed (2024)
      splits: [class-tables, windows, noisy-windows]
      folds: 7
      validation: true
      published: {four-class: 0.73}

  knn:
    datasets: [gaitndd]
    task: four-class
    features:
      thesis-strides: {kind: thesis, reading: strides}
    learner: knn
    settings: {neighbours: 5}
    search:
      neighbours: {low: 3, high: 80, log: true}
    budgets:
      smoke: {epochs: 1}
      default: {repeats: 3, inner_folds: 3, trials: 6, members: 1, epochs: 1}
      full: {members: 1, epochs: 1}
    paper:
      source: Mohamed (2024)
      splits: [class-tables, windows, noisy-windows]
      folds: 7
      validation: true
      published: {four-class: 0.66}

  tlcnn:
    datasets: [gaitndd]
    task: four-class
    features:
      difference: {kind: difference}
    learner: tlcnn
    settings: {head: network}
    search:
      learning_rate: {low: 0.0001, high: 0.002, log: true}
    budgets:
      smoke: {trials: 0, epochs: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 15}
      full: {repeats: 3, trials: 4, members: 1, epochs: 15}
    paper:
      source: Mariathangam et al.
      splits: [people]
      folds: 3
      test_share: 0.27  # 17 of 64
      one_against_rest: true
      published: {four-class: 0.8824}

  tlcnn-fwht-rf:
    datasets: [gaitndd]
    task: four-class
    features:
      difference: {kind: difference}
    learner: tlcnn
    settings: {head: forest}
    search:
      learning_rate: {low: 0.0001, high: 0.002, log: true}
    budgets:
      smoke: {trials: 0, epochs: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 15}
      full: {repeats: 3, trials: 4, members: 1, epochs: 15}
    paper:
      source: Mariathangam et al.
      splits: [people, people-then-leave-one-out]
      folds: 3
      test_share: 0.27
      one_against_rest: true
      published: {four-class: 0.9118}

  tlcnn-tnca-rf:
    datasets: [gaitndd]
    task: four-class
    features:
      difference: {kind: difference}
    learner: tlcnn
    settings: {head: forest, tnca: true}
    search:
      learning_rate: {low: 0.0001, high: 0.002, log: true}
    budgets:
      smoke: {trials: 0, epochs: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 15}
      full: {repeats: 3, trials: 4, members: 1, epochs: 15}
    paper:
      source: Mariathangam et al.
      splits: [people, people-then-leave-one-out]
      folds: 3
      test_share: 0.27
      one_against_rest: true
      published:
        four-class: 0.9989
        patient-vs-control: 0.9989
        als-vs-control: 0.9828
        huntington-vs-control: 1.0
        parkinson-vs-control: 1.0

  tlcnn-tnca-svm:
    datasets: [gaitndd]
    task: four-class
    features:
      difference: {kind: difference}
    learner: tlcnn
    settings: {head: svm, tnca: true}
    search:
      learning_rate: {low: 0.0001, high: 0.002, log: true}
    budgets:
      smoke: {trials: 0, epochs: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 15}
      full: {repeats: 3, trials: 4, members: 1, epochs: 15}
    paper:
      source: Mariathangam et al.
      splits: [people, people-then-leave-one-out]
      folds: 3
      test_share: 0.27
      one_against_rest: true
      published: {four-class: 0.9706}

  bilstm:
    datasets: [gaitndd]
    task: four-class
    features:
      right: {kind: moments, foot: right, keep_mean: true}
      left: {kind: moments, foot: left, keep_mean: true}
      sum: {kind: moments, foot: sum, keep_mean: true}
    start_with: right
    learner: bilstm
    settings: {learning_rate: 0.01, batch_size: 100, clip_norm: 1.0}
    search:
      learning_rate: {low: 0.001, high: 0.02, log: true}
    budgets:
      smoke: {trials: 0, epochs: 2, paper_folds: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 80, paper_folds: 3}
      full: {repeats: 3, inner_folds: 3, trials: 6, members: 1, epochs: 80}
    paper:
      source: Modaresnia et al. (2024)
      splits: [doubled-windows, overlapping-windows, windows]
      folds: 5
      published: {four-class: 0.7512}
      by_features:
        four-class: {right: 0.7512, left: 0.7043, sum: 0.7428}
      note: The published figure is for the right foot.

  # The next two need the `vision` extra.
  spectrogram-cnn:
    datasets: [gaitndd]
    task: four-class
    features:
      right: {kind: spectrogram, backbone: resnet18, bands: 56, foot: right}
      left: {kind: spectrogram, backbone: resnet18, bands: 56, foot: left}
      sum: {kind: spectrogram, backbone: resnet18, bands: 56, foot: sum}
    start_with: right
    learner: linear-head
    settings: {learning_rate: 0.0003, momentum: 0.9, batch_size: 32}
    search:
      learning_rate: {low: 0.0001, high: 0.03, log: true}
      weight_decay: {low: 0.0001, high: 0.1, log: true}
    budgets:
      default: {repeats: 3, inner_folds: 3, trials: 6, members: 1, epochs: 10}
      full: {members: 1, epochs: 10}
    paper:
      source: Modaresnia et al. (2024)
      splits: [doubled-windows, overlapping-windows, windows]
      folds: 5
      published: {four-class: 0.9991}
      by_features:
        four-class: {right: 0.9991, left: 0.9983, sum: 0.9965}
      note: The published figure is for VGG16 and the right foot.

  spectrogram-bilstm:
    datasets: [gaitndd]
    task: four-class
    features:
      sum: {kind: spectrogram, backbone: resnet18, bands: 7, foot: sum}
      right: {kind: spectrogram, backbone: resnet18, bands: 7, foot: right}
      left: {kind: spectrogram, backbone: resnet18, bands: 7, foot: left}
    start_with: sum
    learner: pca-bilstm
    settings: {learning_rate: 0.01, batch_size: 100, reading: vector}
    search:
      learning_rate: {low: 0.001, high: 0.02, log: true}
      reading: {choices: [vector, sequence]}
    budgets:
      smoke: {trials: 0, epochs: 2}
      default: {repeats: 1, trials: 0, members: 1, epochs: 80}
      full: {repeats: 3, inner_folds: 3, trials: 6, members: 1, epochs: 80}
    paper:
      source: Modaresnia et al. (2024)
      splits: [doubled-windows, overlapping-windows, windows]
      folds: 5
      published: {four-class: 0.9922}
      by_features:
        four-class: {right: 0.9835, left: 0.9887, sum: 0.9922}
      note: The published figure is for VGG16 and the sum of the feet.

  # The next two need the `qr` extra.
  qr-convlstm:
    datasets: [gaitndd]
    task: four-class
    features:
      qr: {kind: qr}
    learner: convlstm
    settings: {learning_rate: 0.01, batch_size: 64}
    search:
      learning_rate: {low: 0.001, high: 0.01, log: true}
    budgets:
      smoke: {trials: 0, epochs: 1, epoch_rows: 256, paper_folds: 1}
      default: {repeats: 1, folds: 3, trials: 0, members: 1, epochs: 7, paper_folds: 1, paper_epochs: 30}
      full: {repeats: 1, trials: 0, members: 1, epochs: 30}
    paper:
      source: Erdaş et al. (2021)
      splits: [windows]
      folds: 10
      control_severity: 0.0
      published:
        four-class: 0.8944
        patient-vs-control: 0.9633
        als-vs-control: 0.9768
        huntington-vs-control: 0.9469
        parkinson-vs-control: 0.9505
        als-severity: 0.9394
        huntington-severity: 0.9008
        parkinson-severity: 0.9202

  qr-3dcnn:
    datasets: [gaitndd]
    task: four-class
    features:
      qr: {kind: qr}
    learner: convlstm
    settings: {learning_rate: 0.01, batch_size: 64, conv3d: true}
    search:
      learning_rate: {low: 0.001, high: 0.01, log: true}
    budgets:
      smoke: {trials: 0, epochs: 1, epoch_rows: 256, paper_folds: 1}
      default: {repeats: 1, folds: 2, trials: 0, members: 1, epochs: 5, paper_folds: 1, paper_epochs: 12}
      full: {repeats: 1, trials: 0, members: 1, epochs: 30}
    paper:
      source: Erdaş et al. (2021)
      splits: [windows]
      folds: 10
      control_severity: 0.0
      published:
        four-class: 0.8605
        patient-vs-control: 0.9573
        als-vs-control: 0.9768
        huntington-vs-control: 0.9291
        parkinson-vs-control: 0.9404
        als-severity: 0.9431
        huntington-severity: 0.9042
        parkinson-severity: 0.9214

  # The next three read gaitpdb. With equal settings and budgets, the last reuses the fits of the other two.
  convnet1d:
    datasets: [gaitpdb]
    task: parkinson-vs-control
    features:
      sensors: {kind: sensors}
    learner: convnet1d
    settings: {learning_rate: 0.001, batch_size: 100}
    budgets:
      smoke: {trials: 0, epochs: 1, epoch_rows: 400, paper_folds: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 6, epoch_rows: 16800}
      full: {repeats: 1, trials: 0, members: 1, epochs: 30}
    external: {studies: true}
    paper:
      source: Zeeshan (2023)
      splits: [segments, walks]
      folds: 5
      published: {parkinson-vs-control: 0.68, updrs: 0.43}
      note: >-
        The thesis does not say what its folds split, and averages its scores over its epochs.
        Its ConvNet has batches of 800, and ours of 100.

  transformer:
    datasets: [gaitpdb]
    task: parkinson-vs-control
    features:
      sensors: {kind: sensors}
    learner: transformer
    settings: {learning_rate: 0.001, batch_size: 110}
    budgets:
      smoke: {trials: 0, epochs: 1, epoch_rows: 400, paper_folds: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 6, epoch_rows: 16800}
      full: {repeats: 1, trials: 0, members: 1, epochs: 30}
    external: {studies: true}
    paper:
      source: Zeeshan (2023)
      splits: [segments, walks]
      folds: 5
      published: {parkinson-vs-control: 0.84, updrs: 0.71}
      note: The thesis does not say what its folds split, and averages its scores over its epochs.

  transconvnet:
    datasets: [gaitpdb]
    task: parkinson-vs-control
    features:
      sensors: {kind: sensors}
    learner: transconvnet
    settings: {learning_rate: 0.001, convnet_batch_size: 100, transformer_batch_size: 110}
    budgets:
      smoke: {trials: 0, epochs: 1, epoch_rows: 400, paper_folds: 1}
      default: {repeats: 1, trials: 0, members: 1, epochs: 6, epoch_rows: 16800}
      full: {repeats: 1, trials: 0, members: 1, epochs: 30}
    external: {studies: true}
    paper:
      source: Zeeshan (2023)
      splits: [segments, walks]
      folds: 5
      published: {parkinson-vs-control: 0.82, updrs: 0.73}
      note: >-
        The thesis does not say what its folds split, and averages its scores over its epochs.
        Its ConvNet has batches of 800, and ours of 100.
