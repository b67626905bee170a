"""Forward plus backward in PyTorch. Without PyTorch, asv skips these."""

from functools import partial
from importlib.util import find_spec

from . import problems
from .common import Case

# The function, the order and the number of matrices.
CASES = {
    "expm, skew, n = 100": ("expm", 100, 1),
    "expm, skew, n = 400": ("expm", 400, 1),
    "expm, 10000 skew of n = 4": ("expm", 4, 10000),
    "logm, rotation, n = 100": ("logm", 100, 1),
    "logm, rotation, n = 400": ("logm", 400, 1),
    "logm, 10000 of SO(4)": ("logm", 4, 10000),
    "expm, 1 skew of n = 4": ("expm", 4, 1),
}
PEERS = {"expm": "torch.linalg.matrix_exp", "logm": "through torch.linalg.eig"}


def call(library, label):
    import torch

    import nrmschur.torch

    def log_by_eig(a):
        w, v = torch.linalg.eig(a)
        return torch.linalg.solve(v, v * w.log()[..., None, :], left=False).real

    def step(function, a, weights):
        return torch.autograd.grad(function(a), a, weights)

    name, n, count = CASES[label]
    torch.manual_seed(0)
    torch.set_num_threads(1)
    a = torch.from_numpy(problems.rotations(n, count))
    noise, weights = torch.randn((2, *a.shape), dtype=a.dtype)
    a, peer = (noise - noise.mT, torch.linalg.matrix_exp) if name == "expm" else (a, log_by_eig)
    function = peer if library == "torch" else getattr(nrmschur.torch, f"normal_{name}")
    return partial(step, function, a.requires_grad_(), weights)


class Gradients(Case):
    params = [["nrmschur", "torch"], list(CASES)]
    param_names = ["library", "case"]

    def prepare(self, library, label):
        if not find_spec("torch"):
            raise NotImplementedError
        return call(library, label)

    def time_call(self, *params):
        self.call()
