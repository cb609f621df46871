"""Cheaper copies of an extractor, with the same RBF network. They must be trained to read well."""

import torch

from ....engine.arrays import Array
from ..quantise import folded
from .network import Network, Separable
from .restore import unfold


@torch.no_grad()
def pruned(wide: Network, widths: tuple[int, int, int, int], sample: Array) -> Network:
    """Keeps in each layer the channels that matter most to the next. `sample` is a batch of typical strips."""
    narrow, stem = Network(wide.bias.shape[1], widths, wide.separable).eval(), len(widths)
    filters = [[torch.from_numpy(part) for part in folded(layer)] for layer in wide.eval().layers()]
    x, worth = torch.from_numpy(sample), []
    for number, layer in enumerate(wide.layers()[:-1]):
        x = wide.through(layer, x)
        worth.append(x.std((0, 2, 3)) * filters[number + 1][0].square().sum((0, 2, 3)).sqrt())
    # The blocks add to the channels of the stem's last layer, so all of them keep the same ones.
    worth[stem - 1 :] = [torch.stack(worth[stem - 1 :]).sum(0)]
    kept = [torch.tensor([0]), *(own.topk(n).indices for own, n in zip(worth, widths, strict=True))]
    x = torch.from_numpy(sample)
    for number, (layer, (weights, bias)) in enumerate(zip(narrow.layers(), filters, strict=True)):
        inputs, outputs = kept[min(number, stem)], kept[min(number + 1, stem)]
        if isinstance(whole := wide.layers()[number], Separable) and isinstance(layer, Separable):
            layer.taps.copy_(whole.taps[inputs])
        unfold(layer, weights[outputs][:, inputs], bias[outputs], x)
        x = narrow.through(layer, x)
    narrow.project.weight.copy_(wide.project.weight[:, kept[-1]])
    narrow.project.bias.copy_(wide.project.bias)
    narrow.centres.copy_(wide.centres)
    narrow.bias.copy_(wide.bias)
    return narrow


@torch.no_grad()
def separated(dense: Network, sample: Array) -> Network:
    """Gives each channel the one sideways filter that comes nearest to all those that it had."""
    light, x = Network(dense.bias.shape[1], separable=True).eval(), torch.from_numpy(sample)
    for layer, source in zip(light.layers(), dense.eval().layers(), strict=True):
        weights, bias = map(torch.from_numpy, folded(source))
        if isinstance(layer, Separable):
            outputs, inputs, rows, taps = weights.shape
            mixes, sizes, filters = torch.linalg.svd(
                weights.transpose(0, 1).flatten(1, 2), full_matrices=False
            )
            places = (layer.reach + (torch.arange(taps) - taps // 2) * source.dilation[1]) // layer.apart
            layer.taps.zero_()[:, 0, 0, places] = filters[:, 0]
            weights = (mixes[..., 0] * sizes[:, :1]).view(inputs, outputs, rows, 1).transpose(0, 1)
        unfold(layer, weights, bias, x)
        x = light.through(layer, x)
    light.project.load_state_dict(dense.project.state_dict())
    light.centres.copy_(dense.centres)
    light.bias.copy_(dense.bias)
    return light
