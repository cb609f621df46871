"""The training loop: CTC on the RBF network's scores, with checkpoints."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from sklearn.cluster import KMeans
from torch import Tensor
from torch.nn import functional

from ....engine import InputError
from ....engine.arrays import Array
from ....engine.model import read_card
from ....engine.text.recognise import TextModel
from ..checkpoints import load_checkpoint, read_checkpoint, save_checkpoint
from ..muon import Muon
from .batches import Batches
from .network import CENTRES, Network
from .prune import separated
from .restore import restore

# The highest learning rate of a run from nothing.
_RATE = 0.004
# That of a run that goes on from trained weights.
_LATER_RATE = 0.0018
# A run from trained weights with fewer steps than this takes smaller ones, or it would undo their polish.
_LONG_RUN = 15_000
# A run from nothing has this many steps on single words, or CTC may lock into a wrong alignment.
_SHORT_STEPS = 250
# The step by which the vectors are worth clustering.
_CLUSTER_STEP = 1200
# Draws vectors to their centres, so that distance from all of them means "not a glyph".
_PULL = 0.002
# Nats by which a unit that the earlier model lacked starts out behind the others.
_NEW_UNIT = 6.0
# Steps between two checkpoints.
_REPORT_STEPS = 250
# The scores of a teacher and its student are divided by this, so that the runners-up are learnt too.
_SOFTEN = 1.5
# The weight of their vectors' squared difference, which keeps distances and taught k-NNs valid.
_VECTOR_WEIGHT = 0.002
# The weight of a teacher against that of the true text.
_TEACHER_WEIGHT = 3.0


def disagreement(student: Network, vectors: Tensor, teacher: TextModel, ink: Array) -> Tensor:
    """How far the student's `vectors` for some lines are from those of a teacher with the same centres."""
    wanted = torch.from_numpy(np.stack([teacher.vectors(line[0]) for line in ink]))
    with torch.no_grad():
        true = (student.scores(wanted) / _SOFTEN).log_softmax(-1)
    own = (student.scores(vectors) / _SOFTEN).log_softmax(-1)
    apart = functional.kl_div(own, true, log_target=True, reduction="none").sum(-1).mean()
    return apart + _VECTOR_WEIGHT * (vectors - wanted).square().sum(-1).mean()


class Trainer:
    def __init__(
        self, units: Sequence[str], batches: Batches, checkpoint: Path, steps: int, seed: int, separable: bool
    ) -> None:
        torch.manual_seed(seed)
        self.units, self.batches, self.checkpoint, self.steps = list(units), batches, checkpoint, steps
        self.network = Network(len(units), separable=separable)
        self.step = 0
        self.from_nothing = True
        self.kept = 0
        """How many of the first units keep their centres where they are."""
        self.teacher: TextModel | None = None
        matrices = [layer.weight for layer in (*self.network.stem[1:], *self.network.blocks)]
        others = [p for p in self.network.parameters() if not any(p is m for m in matrices)]
        self._optimisers: list[torch.optim.Optimizer] = [
            Muon(matrices, _RATE, 0.05),
            torch.optim.AdamW(others, _RATE, (0.9, 0.98), weight_decay=0.005, fused=True),
        ]
        # bfloat16 is three times as fast where the processor has it, and far slower where not.
        self._bf16 = bool(torch.cpu._is_avx512_bf16_supported())

    def start_from(self, source: Path) -> None:
        """Take the extractor of a model's folder or a checkpoint, and its centres for the same or sister units."""
        if source.is_dir():
            units = read_card(source)["glyphs"]
            earlier = restore(source, len(units), sample := self.batches.sample())
            state = (separated(earlier, sample) if self.teacher else earlier).state_dict()
        else:
            saved = read_checkpoint(source)
            state, units = saved["network"], saved["units"]

        def place(unit: str) -> tuple[int, ...]:  # Unicode lays the Indic blocks out alike
            return tuple(ord(c) % 128 + 0x900 if "\u0900" <= c <= "\u0d7f" else ord(c) for c in unit)

        known = {place(unit): i for i, unit in enumerate(units)}
        # A new unit starts among the others, and below their mean score, so that it takes nothing from them.
        spread = state["centres"].var(1).sum(-1, keepdim=True) / 2 + _NEW_UNIT
        for name in ("centres", "bias"):
            own = self.network.state_dict()[name]
            own += state[name].mean(1, keepdim=True) - (spread if name == "bias" else 0)
            for i, unit in enumerate(self.units):
                if place(unit) in known:
                    own[:, i] = state[name][:, known[place(unit)]]
            state[name] = own
        self.network.load_state_dict(state)
        self.from_nothing = False

    def resume(self) -> None:
        saved = load_checkpoint(self.checkpoint, self.network, self._optimisers)
        if saved["units"] != self.units:
            raise InputError(
                f"{self.checkpoint}: made for another script; remove it or choose another --work"
            )
        self.step, self.from_nothing = saved["step"], saved["from_nothing"]

    def _save(self) -> None:
        progress = {"step": self.step, "from_nothing": self.from_nothing, "units": self.units}
        save_checkpoint(self.checkpoint, self.network, self._optimisers, **progress)

    def run(self, until: int) -> None:
        self.network.train()
        # The first layer only finds edges. Once it is trained, leaving it alone saves a seventh of the time.
        self.network.stem[0].train(self.from_nothing).requires_grad_(self.from_nothing)
        losses, started = [], time.monotonic()
        while self.step < until:
            if self.from_nothing and self.step == _CLUSTER_STEP:
                self._cluster()
            losses.append(self._learn())
            self.step += 1
            if self.step % _REPORT_STEPS == 0 or self.step == until:
                self._save()
                pace = (time.monotonic() - started) / len(losses)
                left = pace * (self.steps - self.step) / 60
                print(
                    f"step {self.step}/{self.steps}  loss {np.mean(losses):.3f}  {left:.0f} min left",
                    file=sys.stderr,
                )
                losses, started = [], time.monotonic()

    def _vectors(self, step: int) -> tuple[Tensor, list[list[int]], Array]:
        ink, labels = self.batches.batch(step, short=self.from_nothing and step < _SHORT_STEPS)
        with torch.autocast("cpu", torch.bfloat16, enabled=self._bf16):
            vectors = self.network.features(
                torch.from_numpy(ink).contiguous(memory_format=torch.channels_last)
            )
        return vectors.float(), labels, ink

    def _learn(self) -> float:
        rate = min((self.step + 1) / 100, 1.0, (1 - self.step / self.steps) / 0.7 + 0.01)
        later = _LATER_RATE * min(self.steps / _LONG_RUN, 1)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate * (_RATE if self.from_nothing or self.teacher else later)
            optimiser.zero_grad()
        vectors, labels, ink = self._vectors(self.step)
        scores = self.network.scores(vectors)
        targets = torch.tensor([unit for line in labels for unit in line], dtype=torch.long)
        loss = functional.ctc_loss(
            scores.log_softmax(-1).transpose(0, 1),
            targets,
            [scores.shape[1]] * len(labels),  # type: ignore[arg-type]
            [len(line) for line in labels],  # type: ignore[arg-type]
            reduction="sum",
            zero_infinity=True,
        ) / max(len(targets), 1)
        nearest = self.network.centres[:, scores.detach().argmax(-1)]
        pull = (vectors - nearest).square().sum(-1).amin(0).mean()
        guide = _PULL * min(self.step / _CLUSTER_STEP + (not self.from_nothing), 1) * pull
        if self.teacher:
            guide = guide + _TEACHER_WEIGHT * disagreement(self.network, vectors, self.teacher, ink)
        torch.autograd.backward(loss + guide)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0)
        rbf = [each.data[:, : self.kept] for each in (self.network.centres, self.network.bias)]
        before = [each.clone() for each in rbf]
        for optimiser in self._optimisers:
            optimiser.step()
        for each, kept in zip(rbf, before, strict=True):
            each.copy_(kept)
        return float(loss.detach())

    @torch.no_grad()
    def _cluster(self) -> None:
        """Part each class's centres along its k-means clusters, about the centre that has done the work."""
        vectors = torch.cat([self._vectors(self.step + i)[0].flatten(0, 1) for i in range(40)])
        classes = self.network.scores(vectors).argmax(-1)
        for unit in range(len(self.units)):
            own = vectors[classes == unit][:2000]
            if len(own) >= 10 * CENTRES:
                means = torch.from_numpy(
                    KMeans(CENTRES, n_init=1, random_state=0).fit(own.numpy()).cluster_centers_
                )
                best = (own.mean(0) - self.network.centres[:, unit]).square().sum(-1).argmin()
                self.network.centres[:, unit] = self.network.centres[best, unit] + (means - own.mean(0)) / 4
                self.network.bias[:, unit] = self.network.bias[best, unit].clone()
