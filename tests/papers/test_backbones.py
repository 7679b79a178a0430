"""Frozen backbones against the libraries' whole networks, and every way in which weights can be wrong."""

import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from backbone_weights import random_network, random_weights, write_weights
from neurogait.core.errors import NeurogaitError
from neurogait.core.files import sha256_file
from neurogait.core.params_file import BadParameter
from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.features.representation import representation
from neurogait.papers.modaresnia.backbones import architecture, load_backbone, local_file, read_weights
from neurogait.papers.modaresnia.features import image

COUNTS = np.random.default_rng(0).normal(size=(18000, 2)).cumsum(axis=0).astype(np.float32)
WALK = Walk("a.hea", pd.DataFrame(), force=Force(COUNTS, 300))


@pytest.fixture(autouse=True)
def nothing_loaded(monkeypatch):
    monkeypatch.delenv("NEUROGAIT_WEIGHTS", raising=False)
    yield
    load_backbone.cache_clear()


@pytest.fixture(scope="module")
def resnet(tmp_path_factory):
    return random_weights(tmp_path_factory.mktemp("weights"))


def kind(**settings):
    return representation({"kind": "spectrogram"} | settings)


def seen_by(network, layer, side):
    """The input and the output of a layer, when the whole network gets the walk's first picture."""
    from torchvision.transforms import functional

    seen = []
    hook = network.get_submodule(layer).register_forward_hook(lambda _, x, y: seen.extend([x[0], y.clone()]))
    picture = functional.to_tensor(image(kind().signals(WALK).x[0], side).copy())
    with torch.no_grad():
        network(functional.normalize(picture, (0.485, 0.456, 0.406), (0.229, 0.224, 0.225))[None])
    hook.remove()
    return [values[0].numpy() for values in seen]


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("backbone", "last", "side", "width"),
    [
        ("resnet18", "fc", 224, 512),
        pytest.param("resnet50", "fc", 224, 2048, marks=pytest.mark.system),
        pytest.param("googlenet", "fc", 224, 1024, marks=pytest.mark.system),
        pytest.param("alexnet", "classifier.6", 227, 4096, marks=pytest.mark.system),
        pytest.param("vgg16", "classifier.6", 224, 4096, marks=pytest.mark.system),
    ],
)
def test_a_sample_is_the_input_of_the_last_layer(backbone, last, side, width, tmp_path):
    network = random_network(backbone)
    # Published files are from before batch norm had a counter.
    state = {key: value for key, value in network.state_dict().items() if "num_batches" not in key}
    settings = write_weights(tmp_path / "weights.pth", backbone, state)
    found = kind(**settings).samples(WALK)
    assert (found.shape, found.dtype) == ((2, width), np.float32)
    assert_same(found[0], seen_by(network, last, side)[0])
    assert np.abs(found[0] - found[1]).max() > 1e-3 * found.max()
    if backbone == "vgg16":
        assert_same(
            kind(**settings, rectified=False).samples(WALK)[0], seen_by(network, "classifier.3", side)[1]
        )
    (tmp_path / "weights.pth").unlink()


# The paper's AlexNet is the one for two devices, and a little smaller than torchvision's.
@pytest.mark.parametrize(
    ("backbone", "millions", "within"),
    [("alexnet", 60.9, 0.25), ("googlenet", 6.9, 0.3), ("vgg16", 138.3, 0.1)],
)
def test_the_sizes_are_those_of_the_papers_table_2(backbone, millions, within):
    with torch.device("meta"):
        named = architecture(backbone).named_parameters()
    count = sum(weights.numel() for name, weights in named if not name.startswith("aux"))
    assert count / 1e6 == pytest.approx(millions, abs=within)


def test_bands_are_the_means_of_the_first_blocks_maps_over_time_and_part_of_the_frequencies(tmp_path):
    network = random_network("resnet18")
    settings = write_weights(tmp_path / "weights.pth", "resnet18", network.state_dict())
    maps = seen_by(network, "layer1", 224)[1]
    assert_same(kind(**settings, bands=7).samples(WALK)[0], maps.reshape(64 * 7, -1).mean(axis=1))


def test_features_depend_neither_on_threads_nor_on_other_windows(resnet):
    threads, together = torch.get_num_threads(), kind(**resnet).samples(WALK)
    torch.set_num_threads(3)
    try:
        overlapping = kind(**resnet, overlap=0.5).samples(WALK)
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(threads)
    np.testing.assert_array_equal(overlapping[::2], together)


def test_a_changed_file_is_refused(resnet, tmp_path):
    changed = Path(shutil.copy(resnet["weights"], tmp_path))
    with changed.open("r+b") as stream:
        stream.seek(-4, os.SEEK_END)
        stream.write(bytes(4))
    with pytest.raises(NeurogaitError, match=f"has the sha256 {sha256_file(changed)}, not the pinned"):
        kind(**resnet | {"weights": str(changed)}).samples(WALK)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"weights": "a.pth"}, "sha256sum a.pth"), ({"sha256": "a" * 64}, "weights file")],
)
def test_a_file_and_its_hash_go_together(settings, message):
    with pytest.raises(BadParameter) as caught:
        kind(**settings)
    assert message in caught.value.cause


@pytest.mark.parametrize("backbone", ["alexnet", "googlenet", "vgg16"])
def test_without_weights_the_message_gives_the_command(backbone):
    with pytest.raises(NeurogaitError, match=rf"curl .* https://download.pytorch.org/models/{backbone}-"):
        kind(backbone=backbone).samples(WALK)


def test_without_the_extra_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "timm", None)
    with pytest.raises(NeurogaitError, match=r"pip install '\.\[vision\]'"):
        kind().samples(WALK)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({}, "lacks conv1.weight"),
        ({"conv1.weight": torch.zeros(2)}, r"has the shape \(2,\), not \(64, 3, 7, 7\)"),
        ({"conv1.weight": torch.full((64, 3, 7, 7), torch.nan)}, "is not finite"),
        ({"state_dict": {}}, "neither a safetensors file nor"),
    ],
)
def test_other_contents_are_refused(content, message, tmp_path):
    with pytest.raises(NeurogaitError, match=rf"a\.pth: .*{message}"):
        kind(**write_weights(tmp_path / "a.pth", "resnet18", content)).samples(WALK)


def test_a_file_with_objects_is_not_unpickled(tmp_path):
    settings = write_weights(tmp_path / "a.pth", "resnet18", {"a": Fraction(1, 2)})
    with pytest.raises(NeurogaitError) as caught:
        read_weights(tmp_path / "a.pth", settings["sha256"], "")
    assert "Weights only load failed" in str(caught.value.__cause__)


def test_a_relative_file_is_in_the_workspace_or_in_the_named_folder(tmp_path, monkeypatch):
    for name in ("dvc.yaml", "params.yaml", "weights/a.pth", "elsewhere/b.pth"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert local_file("weights/a.pth") == tmp_path / "weights/a.pth"
    with pytest.raises(NeurogaitError, match=r"(?s)b\.pth: is missing.*export NEUROGAIT_WEIGHTS="):
        local_file("weights/b.pth")
    monkeypatch.setenv("NEUROGAIT_WEIGHTS", str(tmp_path / "elsewhere"))
    assert local_file("weights/b.pth") == tmp_path / "elsewhere/b.pth"


@pytest.mark.system
def test_offline_with_an_empty_cache_the_message_gives_the_command(tmp_path):
    code = "from neurogait.papers.modaresnia.backbones import hub_file; hub_file('timm/resnet18.a1_in1k')"
    environment = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path)}
    ended = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert "run: hf download timm/resnet18.a1_in1k model.safetensors" in ended.stderr


@pytest.mark.realdata
def test_the_downloaded_resnet_is_timms_own():
    import timm

    found = kind().samples(WALK)
    published = timm.create_model("resnet18.a1_in1k", pretrained=True).eval()
    assert_same(found[0], seen_by(published, "fc", 224)[0])
