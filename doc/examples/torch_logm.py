"""A logarithm of normal matrices that PyTorch can differentiate, also at repeated eigenvalues."""

import torch

from nrmschur import normal_logm, normal_logm_frechet


class Logm(torch.autograd.Function):
    @staticmethod
    def forward(ctx, a):
        ctx.save_for_backward(a)
        # Finite differences step off the normal matrices. Those calls go to SciPy.
        return torch.from_numpy(normal_logm(a.numpy(force=True), nonnormal="fallback")).to(a.device)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx, gradient):
        (a,) = ctx.saved_tensors
        adjoint, direction = a.mH.numpy(force=True), gradient.numpy(force=True)
        change = normal_logm_frechet(adjoint, direction, compute_logm=False)
        return torch.from_numpy(change if a.is_complex() else change.real).to(a.device)


torch.manual_seed(0)
turn = torch.tensor([[0.6, -0.8], [0.8, 0.6]], dtype=torch.float64)
basis = torch.linalg.qr(torch.randn(6, 6, dtype=torch.float64)).Q
rotation = basis @ torch.block_diag(turn, turn, torch.eye(2)) @ basis.T  # every eigenvalue twice

for name, a in ("rotation", rotation), ("unitary", (0.8 + 0.6j) * rotation):
    print(name, "passes gradcheck:", torch.autograd.gradcheck(Logm.apply, a.requires_grad_()))
