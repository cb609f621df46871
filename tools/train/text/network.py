"""The feature extractor and the RBF network, in PyTorch."""

import torch
from torch import Tensor, nn
from torch.nn import functional

# The size of a glyph vector.
DIMENSIONS = 64
CENTRES = 2
"""For each class, so that a class may have two unlike shapes."""
WIDTHS = (16, 48, 64, 144)
"""Channels of the stem's four layers. The blocks are as wide as the last."""
# With these, a vector sees about three letters to each side: enough for ि and the ra-vottu.
_DILATIONS = (1, 2, 4, 1)
# The same for separable blocks, which have more taps.
_SEPARABLE_DILATIONS = (1, 1, 2, 1)
# The sideways taps of a separable block.
_TAPS = 5


class Convolution(nn.Module):
    """Convolution, batch norm and ReLU. The weight is kept as a matrix, which Muon needs."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: tuple[int, int],
        stride: tuple[int, int] = (1, 1),
        padding: tuple[int, int] = (0, 0),
        dilation: int = 1,
    ) -> None:
        super().__init__()
        self.kernel, self.stride, self.padding, self.dilation = kernel, stride, padding, (1, dilation)
        fan_in = inputs * kernel[0] * kernel[1]
        self.weight = nn.Parameter(torch.randn(outputs, fan_in) / fan_in**0.5)
        self.norm = nn.BatchNorm2d(outputs, momentum=0.02)

    def filters(self) -> Tensor:
        return self.weight.view(len(self.weight), *self.kernel, -1).permute(0, 3, 1, 2)

    def answers(self, x: Tensor) -> Tensor:
        """Those of the filters, before the batch norm."""
        return functional.conv2d(x, self.filters(), None, self.stride, self.padding, self.dilation)

    def forward(self, x: Tensor) -> Tensor:
        return functional.relu(self.norm(self.answers(x)), inplace=True)


class Separable(Convolution):
    """Filters each channel sideways by itself, and then mixes channels and rows, at about a third of the cost."""

    def __init__(
        self, inputs: int, outputs: int, kernel: tuple[int, int], stride: int = 1, apart: int = 1
    ) -> None:
        rows, taps = kernel
        super().__init__(inputs, outputs, (rows, 1), (stride, 1), (rows // 2, 0))
        self.taps = nn.Parameter(torch.randn(inputs, 1, 1, taps) / taps**0.5)
        self.apart, self.reach = apart, taps // 2 * apart

    def sideways(self, x: Tensor) -> Tensor:
        return functional.conv2d(x, self.taps, None, 1, (0, self.reach), (1, self.apart), len(self.taps))

    def answers(self, x: Tensor) -> Tensor:
        return super().answers(self.sideways(x))


class Network(nn.Module):
    def __init__(
        self, classes: int, widths: tuple[int, int, int, int] = WIDTHS, separable: bool = False
    ) -> None:
        super().__init__()
        self.separable = separable
        first, second, third, width = widths
        self.stem = nn.ModuleList(
            [
                Convolution(1, first, (4, 4), (2, 2), (1, 1)),
                Convolution(first, second, (3, 3), (2, 2), (1, 1)),
                Separable(second, third, (3, 3), 2)
                if separable
                else Convolution(second, third, (3, 3), (2, 1), (1, 1)),
                Convolution(third, width, (5, 1)),
            ]
        )
        self.blocks = nn.ModuleList(
            [Separable(width, width, (1, _TAPS), apart=d) for d in _SEPARABLE_DILATIONS]
            if separable
            else [Convolution(width, width, (1, 3), padding=(0, d), dilation=d) for d in _DILATIONS]
        )
        self.project = nn.Linear(width, DIMENSIONS)
        self.centres = nn.Parameter(torch.randn(CENTRES, classes, DIMENSIONS) * 0.1)
        self.bias = nn.Parameter(torch.zeros(CENTRES, classes))

    def layers(self) -> list[Convolution]:
        return [layer for layer in (*self.stem, *self.blocks) if isinstance(layer, Convolution)]

    def through(self, layer: Convolution, x: Tensor) -> Tensor:
        """`x` after one of the `layers`. A block adds to its input, and a layer of the stem replaces it."""
        return x + layer.forward(x) if layer in self.blocks else layer.forward(x)

    def features(self, ink: Tensor) -> Tensor:
        """(lines, 1, 40, columns) to (lines, columns / 4, 64)."""
        x = ink
        for layer in self.layers():
            x = self.through(layer, x)
        return self.project.forward(x[:, :, 0].transpose(1, 2))

    def scores(self, vectors: Tensor) -> Tensor:
        """The log of each class's strongest Gaussian unit, but for -|x|²/2, which all classes share."""
        offset = self.bias - self.centres.square().sum(-1) / 2
        units = functional.linear(vectors, self.centres.flatten(0, 1), offset.flatten())
        one, other = units.chunk(CENTRES, dim=-1)
        return other + (one - other).relu_()  # the greater, with a quicker gradient than `maximum` has
